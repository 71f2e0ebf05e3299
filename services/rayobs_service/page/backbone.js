// Choosing buses by voltage and area. It writes the condition that could also be typed.

import { element, option } from "./dom.js";

const OWN_CONDITION = /^where: (?:kv >= ([\d.]+))?(?: and )?(?:area in \((.*)\))?$/;

export function backbonePicker(onCondition) {
  const node = element("div", { className: "backbone" });
  const voltage = element("select");
  let boxes = [];
  let offered;

  function condition() {
    const areas = boxes.filter((box) => box.checked).map((box) => box.value);
    const terms = [voltage.value && `kv >= ${voltage.value}`, areas.length && `area in (${areas.join(", ")})`];
    return terms.some(Boolean) ? `where: ${terms.filter(Boolean).join(" and ")}` : "";
  }

  /** With what the field holds. It hides where a choice would replace something that it cannot show. */
  function offer(input, typed) {
    if (input?.id !== offered) fill(input);
    offered = input?.id;
    const [, kv = "", list = ""] = OWN_CONDITION.exec(typed) ?? [];
    const areas = list ? list.split(", ") : [];
    voltage.value = kv;
    for (const box of boxes) box.checked = areas.includes(box.value);
    node.hidden = typed !== condition();
  }

  function fill(input) {
    const { kv = [], area = [] } = input?.bus_values ?? {};
    voltage.replaceChildren(option("", "any"), ...kv.toReversed().map((level) => option(level, `${level} kV and above`)));
    boxes = area.map((name) => element("input", { type: "checkbox", value: JSON.stringify(name) }));
    const areas = boxes.map((box, place) => element("label", {}, box, ` ${area[place]}`));
    node.replaceChildren(
      kv.length ? element("label", { className: "row" }, "Voltage", voltage) : "",
      area.length ? element("div", { className: "choice", role: "group", ariaLabel: "Areas" }, "Areas", ...areas) : "",
    );
  }

  node.onchange = () => onCondition(condition());
  return { node, offer };
}
