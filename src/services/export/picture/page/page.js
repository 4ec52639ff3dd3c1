"use strict";
(() => {
  const byId = id => document.getElementById(id);
  const all = selector => [...document.querySelectorAll(selector)];
  const data = JSON.parse(byId("data").textContent);
  let semantics = data.semantics[data.current];
  // 0 shows all the repairs at once, and K shows repair K.
  let step = 0;

  // Users' text reaches the page only as text nodes.
  function element(tag, text, className = "") {
    return Object.assign(document.createElement(tag), { textContent: text, className });
  }

  function showGraph(repair) {
    data.nodes.forEach(({ caption, size }, number) => {
      const node = byId(`n${number}`);
      const detail = repair && size > 1 ? `: ${repair.kept[number]} kept` : semantics.details[number];
      node.querySelector("use").setAttribute("href", `#${semantics.marks[number]}`);
      node.querySelector(".caption").textContent = caption + detail;
      node.classList.toggle("gone", repair?.kept[number] === 0);
    });
    for (const link of all(".link")) {
      link.classList.toggle("gone", link.dataset.nodes.split(" ").some(number => repair?.kept[number] === 0));
    }
  }

  function showChanges(repair) {
    const items = (repair?.changes ?? []).map(({ text, origin, varies }) => {
      const item = element("li", text, varies ? "varies" : "");
      item.append(element("span", origin ? `  % ${origin}` : ""));
      return item;
    });
    if (repair && repair.size > items.length) items.push(element("li", `and ${repair.size - items.length} more`, "note"));
    byId("changes").replaceChildren(...items);
    byId("changes").hidden = items.length === 0;
  }

  function positionText(repair) {
    const { count, repairs } = semantics;
    const held = String(repairs.length) === count ? "" : ` (the page holds ${repairs.length})`;
    if (repair) return `repair ${step} of ${count === "?" ? "many" : count}${held}: ${repair.size} change${repair.size === 1 ? "" : "s"}`;
    if (count === "0") return "there is no repair";
    return count === "1" ? "one repair in all: “next” lists it" : `all ${count === "?" ? "" : `${count} `}repairs together`;
  }

  function show() {
    const repair = semantics.repairs[step - 1];
    showGraph(repair);
    showChanges(repair);
    byId("position").textContent = positionText(repair);
    byId("previous").disabled = step === 0;
    byId("next").disabled = step === semantics.repairs.length;
    byId("struck").hidden = !repair;
    all(".meaning").forEach((meaning, number) => (meaning.textContent = semantics.meanings[number]));
    all("#choices button").forEach(button => button.setAttribute("aria-pressed", button.textContent === semantics.name));
    all("[data-under]").forEach(cell => cell.classList.toggle("current", cell.dataset.under === semantics.name));
  }

  function move(by) {
    step = Math.max(0, Math.min(semantics.repairs.length, step + by));
    show();
  }

  byId("choices").replaceChildren(...data.semantics.map(choice => {
    const button = element("button", choice.name);
    button.onclick = () => {
      [semantics, step] = [choice, 0];
      show();
    };
    return button;
  }));
  byId("previous").onclick = () => move(-1);
  byId("next").onclick = () => move(1);
  document.addEventListener("keydown", event => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by && !event.altKey && !event.metaKey) move(by);
  });
  byId("stepper").hidden = false;
  show();
})();
