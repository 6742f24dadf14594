// Two canvases that cover the map, one under the vehicles and one over them.
// Thousands of stops as elements would make every change slow.

const OVER_MARKERS_Z = 620;

/** `draw` gets both contexts, a function from a location to pixels, and the size. Returns `redraw`. */
export function addCanvases(map, draw) {
  Object.assign(map.createPane("over").style, { zIndex: OVER_MARKERS_Z, pointerEvents: "none" });
  const canvases = ["overlayPane", "over"].map((pane) =>
    L.DomUtil.create("canvas", "leaflet-zoom-animated", map.getPane(pane)),
  );
  let zooming = false;
  let shown;

  function cleared(canvas, size) {
    const [width, height] = [size.x, size.y].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, size.x, size.y);
    return Object.assign(pen, {
      lineJoin: "round",
      lineCap: "round",
      textAlign: "center",
      textBaseline: "middle",
    });
  }

  function redraw() {
    if (zooming) return;
    const [size, origin] = [map.getSize(), map.getPixelBounds().min];
    const [under, over] = canvases.map((canvas) => cleared(canvas, size));
    shown = { corner: map.containerPointToLatLng([0, 0]), zoom: map.getZoom() };
    draw({ under, over, size, project: (location) => map.project(location).subtract(origin) });
  }

  // While the map zooms, the last drawing is scaled along with it.
  map.on("zoomanim", ({ center, zoom }) => {
    zooming = true;
    const corner = map
      .project(shown.corner, zoom)
      .subtract(map.project(center, zoom))
      .add(map.getSize().divideBy(2));
    for (const canvas of canvases) {
      L.DomUtil.setTransform(
        canvas,
        map.containerPointToLayerPoint(corner),
        map.getZoomScale(zoom, shown.zoom),
      );
    }
  });
  map.on("zoomend", () => (zooming = false));
  map.on("move resize zoomend", redraw);
  redraw();
  return redraw;
}
