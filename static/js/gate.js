// The gate: keys for printing and checking out, and printing without leaving the page.

const autoPrint = document.getElementById("auto-print");
autoPrint.checked = localStorage.getItem("auto-print") === "on";
autoPrint.addEventListener("change", () => localStorage.setItem("auto-print", autoPrint.checked ? "on" : "off"));

function printTicket() {
  const link = document.getElementById("print");
  if (!link) return;
  sessionStorage.setItem("printed", link.href);
  document.querySelector(".print-frame")?.remove();
  const frame = Object.assign(document.createElement("iframe"), { className: "print-frame", src: link.href, tabIndex: -1 });
  frame.addEventListener("load", () => {
    frame.contentWindow.addEventListener("afterprint", () => document.getElementById("plate").focus());
  });
  document.body.append(frame);
}

document.addEventListener("click", (event) => {
  if (!event.target.closest("#print")) return;
  event.preventDefault();
  printTicket();
});

document.addEventListener("keydown", (event) => {
  const keys = {
    F2: printTicket,
    F4: () => document.getElementById("ticket").focus(),
  };
  if (keys[event.key] && !event.altKey && !event.ctrlKey) {
    event.preventDefault();
    keys[event.key]();
  }
});

// Once for each ticket, also if the page is reloaded.
if (autoPrint.checked && sessionStorage.getItem("printed") !== document.getElementById("print")?.href) printTicket();
