// Light or dark: the system's choice until the person makes one. Loaded before the first paint.

{
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;
  const apply = () => {
    root.dataset.theme = localStorage.getItem("ronde-theme") ?? (system.matches ? "dark" : "light");
    dispatchEvent(new Event("themechange"));
  };
  system.addEventListener("change", apply);
  addEventListener("click", ({ target }) => {
    if (!target.closest?.(".theme-switch")) return;
    localStorage.setItem("ronde-theme", root.dataset.theme === "dark" ? "light" : "dark");
    apply();
  });
  apply();
}
