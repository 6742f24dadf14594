// A driver app in its smallest form, which knows Ronde only from docs/api/asyncapi.json.
// It works each stop of its route, and takes SECONDS for the drive and as long for the work.
// A real app would also keep its route and unconfirmed outcomes on disk.
//
//   npm install
//   node driver.js mqtt://127.0.0.1:1883 FLEET VEHICLE [SECONDS]

import mqtt from "mqtt";

const [url, fleet, vehicle, seconds = 5] = process.argv.slice(2);
if (!vehicle) {
  console.error("usage: node driver.js BROKER_URL FLEET VEHICLE [SECONDS]");
  process.exit(2);
}

const topic = (name) => `ronde/v1/${fleet}/vehicles/${vehicle}/${name}`;
const now = () => new Date().toISOString();
const RETAINED = { qos: 1, retain: true };
const OFFLINE = JSON.stringify({ online: false });

let route = { version: 0, status_seq: 0, stops: [] };
let doing = { state: "idle", job: null, at: now() };
let unconfirmed = []; // outcomes, each with the seqs of the statuses that carried it
let seq = 0;

const client = mqtt.connect(url, {
  queueQoSZero: false, // an old position is worthless
  reconnectOnConnackError: true, // or one refusal by a restarting broker would be final
  will: { topic: topic("connection"), payload: OFFLINE, ...RETAINED },
});

client.on("error", (error) => console.error(`broker: ${error.message || error.code}`));

client.on("connect", () => {
  client.subscribe(topic("route"), { qos: 1 });
  client.publish(topic("connection"), JSON.stringify({ online: true }), RETAINED);
  sendStatus();
});

client.on("message", (_, payload) => {
  const next = payload.length > 0 && JSON.parse(payload);
  if (!next || next.version === route.version) return;
  if (next.version < route.version) return sendStatus(); // a restored coordinator must learn of our version
  route = next;
  console.log(`route ${route.version}: ${route.reason}`);
  unconfirmed = unconfirmed.filter((entry) => !entry.seqs.has(route.status_seq));
  if (doing.state === "en_route" && !findStop(doing.job)) become("idle");
  else sendStatus(); // this echo lets a job that has moved away start on its new vehicle
});

const findStop = (job) => route.stops.find((stop) => stop.job === job);

function sendStatus() {
  seq = Math.max(Date.now(), seq + 1, route.status_seq + 1);
  for (const entry of unconfirmed) entry.seqs.add(seq);
  const status = {
    seq,
    ...doing,
    route_version: route.version,
    finished: unconfirmed.map(({ outcome }) => outcome),
  };
  client.publish(topic("status"), JSON.stringify(status), { qos: 1 });
}

function become(state, job = null) {
  doing = { state, job, at: now() };
  sendStatus();
}

/** What the driver's taps would do. */
function takeNextStep() {
  if (doing.state === "on_site") {
    unconfirmed.push({ outcome: { job: doing.job, outcome: "done", at: now() }, seqs: new Set() });
    become("idle");
  } else if (doing.state === "en_route") {
    client.publish(topic("position"), JSON.stringify({ at: now(), ...findStop(doing.job).location }));
    become("on_site", doing.job);
  } else {
    const stop = route.stops.find(({ job }) => !unconfirmed.some(({ outcome }) => outcome.job === job));
    if (stop && !stop.held && Date.parse(stop.depart) <= Date.now()) become("en_route", stop.job);
  }
}

setInterval(takeNextStep, seconds * 1000);
setInterval(() => client.connected && sendStatus(), 30_000);

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.on(signal, () => {
    if (!client.connected) process.exit();
    // A clean disconnect cancels the will.
    client.publish(topic("connection"), OFFLINE, RETAINED, () => client.end(() => process.exit()));
  });
}
