// What the page asks of the phone: sound, vibration, a lit screen, navigation and a copy for offline use.

const CHIME_HZ = [660, 880, 1100, 880, 1100];
const NOTE_S = 0.18;

const audio = new AudioContext();
// Browsers keep a page silent until it has been touched.
for (const type of ["click", "keydown"]) addEventListener(type, () => audio.resume());

export const soundIsOn = () => audio.state === "running";

export function alertDriver() {
  navigator.vibrate?.([300, 120, 300, 120, 500]);
  if (!soundIsOn()) return;
  CHIME_HZ.forEach((frequency, index) => {
    const start = audio.currentTime + index * NOTE_S;
    const note = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio);
    volume.gain.setValueAtTime(0.7, start).exponentialRampToValueAtTime(0.01, start + NOTE_S);
    note.connect(volume).connect(audio.destination);
    note.start(start);
    note.stop(start + NOTE_S);
  });
}

export function keepScreenOn() {
  // The lock ends whenever the page is hidden. A refusal, as on low battery, leaves nothing to do.
  const request = () => document.hidden || navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", request);
  request();
}

export function navigationUrl({ lat, lon }) {
  if (/Android/.test(navigator.userAgent)) return `geo:${lat},${lon}?q=${lat},${lon}`;
  if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) return `https://maps.apple.com/?daddr=${lat},${lon}`;
  return `https://www.openstreetmap.org/directions?route=;${lat},${lon}`;
}

/** Store what this page was made of: it loaded before the service worker could see it. */
export async function keepForOffline() {
  if (!navigator.serviceWorker || !navigator.onLine) return;
  const loaded = performance.getEntriesByType("resource").map(({ name }) => name);
  try {
    const cache = await caches.open(location.pathname);
    await cache.addAll([location.pathname, ...new Set(loaded.filter((url) => url.includes("/static/")))]);
    await navigator.serviceWorker.register("worker.js");
  } catch (error) {
    console.warn("This page could not be kept for offline use.", error);
  }
}
