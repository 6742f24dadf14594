// The fleet's time. It comes from the server: this device's clock may be wrong, and a demo runs fast.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;

let reading = { fleetMs: Date.now(), deviceMs: Date.now(), rate: 1 };

export const clock = {
  now: () => clock.fromDevice(Date.now()),
  fromDevice: (deviceMs) => reading.fleetMs + (deviceMs - reading.deviceMs) * reading.rate,
  follow(tick) {
    reading = { fleetMs: tick.now_s * 1000, deviceMs: Date.now(), rate: tick.rate };
  },
  get reading() {
    return reading;
  },
  set reading(saved) {
    reading = saved;
  },
};

export const toMs = (time) => (typeof time === "string" ? Date.parse(time) : time);
export const toWire = (ms) => new Date(ms).toISOString();
