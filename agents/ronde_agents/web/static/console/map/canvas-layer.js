// One canvas that covers the map. Thousands of stops as elements would make every change slow.

export const CanvasLayer = L.Layer.extend({
  /** `draw` gets the context, a function from a location to pixels, and the size in pixels. */
  initialize(draw) {
    this.draw = draw;
  },

  onAdd(map) {
    this.map = map;
    this.canvas = L.DomUtil.create("canvas", "leaflet-zoom-animated", map.getPanes().overlayPane);
    map.on("move resize", this.redraw, this);
    map.on("zoomanim", this.stretch, this);
    map.on("zoomend", () => {
      this.zooming = false;
      this.redraw();
    });
  },

  redraw() {
    if (this.zooming) return;
    const { map, canvas } = this;
    const size = map.getSize();
    const [width, height] = [size.x, size.y].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    this.shown = { corner: map.containerPointToLatLng([0, 0]), zoom: map.getZoom() };

    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, size.x, size.y);
    const origin = map.getPixelBounds().min;
    this.draw(pen, (location) => map.project(location).subtract(origin), size);
  },

  /** While the map zooms, the last drawing is scaled along with it. */
  stretch({ center, zoom }) {
    const { map, shown } = this;
    this.zooming = true;
    const corner = map
      .project(shown.corner, zoom)
      .subtract(map.project(center, zoom))
      .add(map.getSize().divideBy(2));
    L.DomUtil.setTransform(
      this.canvas,
      map.containerPointToLayerPoint(corner),
      map.getZoomScale(zoom, shown.zoom),
    );
  },
});
