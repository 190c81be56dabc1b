// Light or dark: the device's choice until the user makes one.

const root = document.documentElement;
const device = matchMedia("(prefers-color-scheme: dark)");

/** A colour of theme.css, for canvases. */
export const colour = (name) => getComputedStyle(root).getPropertyValue(`--${name}`).trim();

function remembered(theme) {
  try {
    if (theme) localStorage.setItem("theme", theme);
    return localStorage.getItem("theme");
  } catch {
    return theme; // Storage is blocked: the choice lasts as long as the page.
  }
}

export function startTheme(button, onChange) {
  const apply = (chosen) => {
    root.dataset.theme = remembered(chosen) ?? (device.matches ? "dark" : "light");
    onChange();
  };
  button.addEventListener("click", () => apply(root.dataset.theme === "dark" ? "light" : "dark"));
  device.addEventListener("change", () => apply());
  apply();
}
