// A plain grid that moves with the map, and tiles on top of it where they can be had.

export function addBackground(map, tiles) {
  map.createPane("grid").style.zIndex = 100;
  L.gridLayer({ pane: "grid", className: "grid" }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  if (!tiles) return;
  const asText = Object.assign(document.createElement("span"), { textContent: tiles.attribution }).innerHTML;
  L.tileLayer(tiles.url, { attribution: asText, maxZoom: 19, className: "tiles" }).addTo(map);
}
