// The ticket's print page.

const MM_A_PIXEL = 25.4 / 96;

// "Print" at the gate uses the paper that was last chosen on this machine.
const address = new URL(location.href);
const paper = address.searchParams.get("paper");
if (paper) localStorage.setItem("paper", paper.toLowerCase());
const onA5 = localStorage.getItem("paper") === "a5";
if (!paper && onA5 && address.searchParams.has("now")) document.body.className = "paper-a5";

await document.fonts.ready;
// CSS has no page of free length, so a roll's page is as long as this ticket.
const length = Math.ceil(document.querySelector(".ticket").offsetHeight * MM_A_PIXEL) + 2;
const size = document.body.className === "paper-a5" ? "A5" : `80mm ${length}mm`;
document.head.append(Object.assign(document.createElement("style"), { textContent: `@page { size: ${size}; }` }));

document.getElementById("print").addEventListener("click", () => print());
if (address.searchParams.has("now")) print();
