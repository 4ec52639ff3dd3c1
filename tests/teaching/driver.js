// What the browser tests do to a page, and read from it.

const select = (selector, root = document) => [...root.querySelectorAll(selector)];
const texts = (selector, root) => select(selector, root).map(element => element.textContent);
const click = text => select("button").find(button => button.textContent.includes(text)).click();
const press = key => document.dispatchEvent(new KeyboardEvent("keydown", { key }));

function state() {
  const style = element => getComputedStyle(element);
  const struck = select(".label").filter(label => style(label).textDecorationLine === "line-through");
  return {
    semantics: [...new Set(select(".current").map(cell => cell.dataset.under).concat(texts("[aria-pressed=true]")))].join(),
    position: texts("#position")[0],
    marks: select(".node use").map(use => use.href.baseVal.slice(1)).join(" "),
    gone: struck.map(label => label.textContent.match(/\((\w+)/)[1]),
    changes: select("#changes li").filter(item => item.checkVisibility()).length,
    lines: select(".link").filter(link => style(link).strokeDasharray === "none").length,
  };
}

// The texts that reach past the edge of their panel.
function overflows() {
  const outside = text => {
    const [own, panel] = [text, text.closest("svg")].map(element => element.getBoundingClientRect());
    return own.width > 0 && (own.left < panel.left || own.right > panel.right || own.bottom > panel.bottom);
  };
  return select(".picture text").filter(outside).map(text => text.textContent);
}

function report(drive) {
  let result;
  try {
    result = drive();
  } catch (error) {
    result = { error: String(error) };
  }
  // With no markup characters in it, the report reads the same in the dumped page.
  const escape = character => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const textContent = JSON.stringify(result).replace(/[^ -~]|[<>&]/g, escape);
  document.body.append(Object.assign(document.createElement("pre"), { id: "report", textContent }));
}
