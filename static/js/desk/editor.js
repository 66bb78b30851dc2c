// The problem's tables. Their cells live here, and go to the server as JSON, which checks them.

const ROWS_A_PAGE = 25;
const FIRST_ROW = 2; // as in a spreadsheet, where the header is row 1

const form = document.getElementById("editor");
const state = JSON.parse(document.getElementById("state").textContent);
const settings = [...form.querySelectorAll("[data-setting]")];
let unsaved = state.unsaved;

const element = (tag, properties, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

class Sheet {
  constructor(card) {
    this.name = card.dataset.sheet;
    this.columns = [...card.querySelectorAll("[data-column]")].map((head) => ({ name: head.dataset.column, kind: head.className }));
    this.body = card.querySelector("tbody");
    this.pager = card.querySelector("[data-pager]");
    this.rows = state.tables[this.name] ??= [];
    // By row, so that a fault stays with its cell when rows above it go.
    this.faults = new Map();
    for (const [sheet, number, column, message] of state.faults) {
      const row = sheet === this.name && this.rows[number - FIRST_ROW];
      if (row) this.faults.set(row, { ...this.faults.get(row), [column]: message });
    }
    this.page = Math.floor(Math.max(this.rows.findIndex((row) => this.faults.has(row)), 0) / ROWS_A_PAGE);
    if (!this.rows.length) this.rows.push(this.emptyRow());
    card.querySelector("[data-add]").onclick = () => this.focus(this.rows.length, 0);
    for (const button of this.pager.querySelectorAll("button")) button.onclick = () => this.draw(this.page + Number(button.dataset.turn));
    this.draw();
  }

  emptyRow() {
    return this.columns.map(() => null);
  }

  draw(page = this.page) {
    const last = Math.max(Math.ceil(this.rows.length / ROWS_A_PAGE) - 1, 0);
    this.page = Math.min(Math.max(page, 0), last);
    const first = this.page * ROWS_A_PAGE;
    const shown = this.rows.slice(first, first + ROWS_A_PAGE);
    this.body.replaceChildren(...shown.map((row, offset) => this.rowElement(row, first + offset)));
    this.pager.hidden = last === 0;
    this.pager.firstChild.textContent = `Rows ${first + FIRST_ROW} to ${first + shown.length + 1} of ${this.rows.length + 1}`;
  }

  rowElement(row, index) {
    const number = index + FIRST_ROW;
    const remove = element("button", { type: "button", className: "small", ariaLabel: `Remove row ${number} of ${this.name}`, tabIndex: -1 }, "×");
    remove.onclick = () => {
      this.rows.splice(index, 1);
      unsaved = true;
      this.draw();
    };
    const cells = this.columns.map((_, column) => this.cellElement(row, index, column));
    return element("tr", {}, element("th", { className: "number" }, number), ...cells, element("td", { className: "number" }, remove));
  }

  cellElement(row, index, column) {
    const { name, kind } = this.columns[column];
    const fault = this.faults.get(row)?.[name];
    const label = `${this.name}, row ${index + FIRST_ROW}, ${name}`;
    const input = element("input", { value: row[column] ?? "", ariaLabel: label, ariaInvalid: !!fault, autocomplete: "off" });
    const cell = element("td", { className: kind }, input, fault ? element("small", { className: "fault" }, fault) : "");
    input.oninput = () => {
      row[column] = input.value;
      delete this.faults.get(row)?.[name];
      input.ariaInvalid = false;
    };
    input.onkeydown = (event) => {
      const target = index + { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (Number.isNaN(target) || event.isComposing) return;
      event.preventDefault();
      if (target >= 0 && (target < this.rows.length || event.key === "Enter")) this.focus(target, column);
    };
    input.onpaste = (event) => this.paste(event, index, column);
    return cell;
  }

  // One row past the last makes a new one.
  focus(index, column) {
    const page = Math.floor(index / ROWS_A_PAGE);
    const isNew = index === this.rows.length;
    if (isNew) this.rows.push(this.emptyRow());
    if (isNew || page !== this.page) this.draw(page);
    this.body.rows[index % ROWS_A_PAGE].querySelectorAll("input")[column].focus();
  }

  // A spreadsheet puts tabs between the cells that it copies.
  paste(event, index, column) {
    const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    text.split(/\r?\n/).forEach((line, down) => {
      const row = (this.rows[index + down] ??= this.emptyRow());
      line.split("\t").slice(0, this.columns.length - column).forEach((cell, across) => (row[column + across] = cell));
      this.faults.delete(row);
    });
    unsaved = true;
    this.draw();
    this.focus(index, column);
  }
}

function showUnit() {
  const seconds = settings.find((input) => input.dataset.setting === "Time unit").value.trim() || "60";
  const text = { 60: "(min)", 1: "(s)", 3600: "(h)" }[seconds] ?? `(× ${seconds} s)`;
  form.querySelectorAll("[data-unit]").forEach((label) => (label.textContent = text));
}

form.querySelectorAll("[data-sheet]").forEach((card) => new Sheet(card));
showUnit();

form.addEventListener("input", ({ target }) => {
  unsaved ||= target.form === form;
  if (target.dataset.setting) showUnit();
});
form.elements.files.addEventListener("change", () => form.requestSubmit(document.getElementById("upload")));
form.addEventListener("submit", () => {
  const values = Object.fromEntries(settings.map((input) => [input.dataset.setting, input.value]));
  form.elements.tables.value = JSON.stringify({ settings: values, tables: state.tables, appointments: state.appointments });
  unsaved = false;
});
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
