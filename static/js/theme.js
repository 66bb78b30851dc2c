// Runs before the page is drawn, so that it never flashes in the wrong theme. A page may set its own.
document.documentElement.dataset.theme ||=
  localStorage.getItem("theme") || (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
