// Line icons on a 24-unit grid. They only ever stand beside words, or inside a labelled control.

import { h } from "./dom.js";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";

export const PATHS = {
  alert: "M12 4 2.5 20h19zM12 10v4.5M12 17.3v.2",
  arrow: "M5 12h14M13 6l6 6-6 6",
  back: "M9 5 4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  bell: "M6 16v-5a6 6 0 0 1 12 0v5l2 2H4zM10 21h4",
  box: "M4 8l8-4 8 4v8.5l-8 4-8-4zM4 8l8 4 8-4M12 12v8.5",
  check: "m5 12.5 4.5 4.5L19 7.5",
  clock: `${RING}M12 7v5l3.5 2`,
  close: "M6 6l12 12M18 6 6 18",
  cup: "M4 9h13v6a5 5 0 0 1-5 5H9a5 5 0 0 1-5-5zM17 11h1.5a2.5 2.5 0 0 1 0 5H17M8 3v3M13 3v3",
  eye: "M2.5 12c5-8.5 14-8.5 19 0-5 8.5-14 8.5-19 0M12 10a2 2 0 1 0 0 4a2 2 0 0 0 0-4",
  flag: "M5 21V4h13l-3 4.5 3 4.5H5",
  frame: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  left: "m14.5 6-6 6 6 6",
  lock: "M5.5 11h13v9h-13zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  mute: "M4 9.5h3.5L12 5.5v13l-4.5-4H4zM16 9.5l5 5M21 9.5l-5 5",
  navigate: "M20 4 4 11l7 2 2 7z",
  offline: `${RING}M5.7 5.7l12.6 12.6`,
  pause: "M8.5 5v14M15.5 5v14",
  phone: "M5 4h4l1.5 4.5L8 10.5a12 12 0 0 0 5.5 5.5l2-2.5L20 15v4l-1.5 1A15 15 0 0 1 4 5.5z",
  play: "M7 5v14l12-7z",
  report: "M6 3h8l4 4v14H6zM9.5 12h5M9.5 16h5",
  pin: "M8 3h8M9.5 3v6L6 14h12l-3.5-5V3M12 14v7",
  place: "M12 21c-4.5-4.5-7-7.7-7-11a7 7 0 0 1 14 0c0 3.3-2.5 6.5-7 11M12 8a2 2 0 1 0 0 4a2 2 0 0 0 0-4",
  plus: "M12 5v14M5 12h14",
  post: "M12 11a1 1 0 1 0 0 2a1 1 0 0 0 0-2M12 6a6 6 0 1 0 0 12a6 6 0 0 0 0-12M12 2v4M12 18v4M2 12h4M18 12h4",
  qr: "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h3v3h3v3M14 20h1M20 14v.1",
  reload: "M3.5 20V9.5L12 4l8.5 5.5V20M8 20v-8h8v8M8 16h8",
  right: "m9.5 6 6 6-6 6",
  slow: `${RING}M8 12h8`,
  theme: "M20 14.5A8.5 8.5 0 1 1 9.5 4a7 7 0 0 0 10.5 10.5",
  upload: "M12 15V4M7.5 8.5 12 4l4.5 4.5M4 15v5h16v-5",
};

export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, h("path", { d: PATHS[name] }));
