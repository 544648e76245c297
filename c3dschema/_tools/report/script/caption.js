// The row above a chart for one of its curves: the name, the values at the cursor, and buttons.

import { element } from "./dom.js";

/**
 * @param {string} className
 * @param {(Node | string)[]} content
 * @param {string} title
 * @param {() => void} act
 */
export function buttonOf(className, content, title, act) {
  const button = element("button", className, ...content);
  button.title = title;
  button.addEventListener("click", act);
  return button;
}

/**
 * @param {import("./chart.js").Chart} chart
 * @param {number} index The curve's.
 * @param {import("./chart.js").Line[]} lines
 */
export function captionOf(chart, index, lines) {
  const { owner, curves } = chart;
  const { name, unit, twin } = lines[0].curve;
  const values = lines.map(({ axis, colour, value }) => {
    const hint = axis && `Only ${axis}, or all again ( ${axis.toUpperCase()} for every chart )`;
    const button = buttonOf("value", [axis && `${axis} `, value], hint, () =>
      chart.toggleAxis(axis),
    );
    button.style.color = `var(--${colour})`;
    button.disabled = !axis;
    return button;
  });
  /** @type {(kind: string, sign: string, title: string, act: () => void) => HTMLElement} */
  const action = (kind, sign, title, act) =>
    Object.assign(buttonOf(`action ${kind}`, [sign], title, act), { ariaLabel: title });
  const both = action("both", "L+R", "Add the other side ( R for every chart )", () =>
    owner.share(chart, twin ?? index),
  );
  both.hidden = twin === null || curves.includes(twin);
  const add = action("add", "+", "Add a signal to this chart", () => owner.chooser.openFor(chart));
  const close = action("close", "×", `Remove ${name}`, () => owner.choose(index, false));
  const title = element(
    "span",
    "title",
    element("b", "", name),
    " ",
    element("span", "aside", unit),
  );
  title.title = name;
  if (curves.length > 1) title.style.color = values[0].style.color;
  return element("div", "caption", title, element("span", "", both, ...values, add, close));
}
