// The switches over the 3D view, and its legend.

import { allOf, byId, element } from "./dom.js";
import { AXIS_COLOURS } from "./pen.js";
import { FORCE_COLOUR, newtonsPerMetre } from "./plates.js";
import { VIEWPOINTS } from "./scene.js";

/** @param {import("./scene.js").Scene} scene */
export function wireOptions(scene) {
  const { body, trial } = scene;

  /**
   * @param {string} id
   * @param {boolean} isOffered
   * @param {boolean} isOn
   * @param {(isOn: boolean) => void} apply
   */
  function wireSwitch(id, isOffered, isOn, apply) {
    const box = byId(id, HTMLInputElement);
    box.checked = isOn;
    box.parentElement?.toggleAttribute("hidden", !isOffered);
    box.addEventListener("change", () => {
      apply(box.checked);
      scene.draw();
      showLegend(scene);
    });
  }

  wireSwitch("names", body.dots.length > 0, body.showsNames, (isOn) => {
    body.showsNames = isOn;
  });
  wireSwitch("bones", trial.data.bones.length > 0, body.showsBones, (isOn) => {
    body.showsBones = isOn;
  });
  wireSwitch(
    "modelled",
    body.dots.some((dot) => dot.role === "modelled"),
    body.showsModelled,
    (isOn) => {
      body.showsModelled = isOn;
    },
  );
  wireSwitch("subjects", body.subjects.length > 1, body.coloursBySubject, (isOn) => {
    body.coloursBySubject = isOn;
  });
  wireSwitch("follow", body.dots.length > 0, scene.follows, (isOn) => {
    scene.follows = isOn;
    scene.lookFrom(VIEWPOINTS.opening);
  });
  wireSwitch("listed", body.watched.length > 0, false, (isOn) => {
    byId("markers").hidden = !isOn;
  });
  new ResizeObserver(() => {
    scene.covered = byId("markers").offsetWidth;
    scene.draw();
  }).observe(byId("markers"));
  if (trial.data.isFlaggedInvalid) {
    const showStored = (/** @type {boolean} */ isOn) => {
      trial.tracks.points.load(!isOn);
      byId("stage").classList.toggle("withheld", !isOn);
      for (const chart of scene.curves.charts) scene.curves.refill(chart, chart.curves);
    };
    wireSwitch("stored-points", true, false, showStored);
    showStored(false);
  }

  const vertical = byId("vertical", HTMLSelectElement);
  vertical.value = trial.data.up;
  vertical.title = `${trial.data.up} is taken as up, by ${trial.data.upReason}`;
  vertical.addEventListener("change", () => {
    scene.setVertical(vertical.value);
    showLegend(scene);
  });
  for (const [name, viewpoint] of Object.entries(VIEWPOINTS)) {
    allOf(`[data-viewpoint=${name}]`)[0].addEventListener("click", () => scene.lookFrom(viewpoint));
  }
  showLegend(scene);
}

/** @param {import("./scene.js").Scene} scene */
function showLegend({ body, trial: { data }, floor }) {
  const entries = [...body.legend];
  if (data.dots.some((dot) => dot.segment !== null))
    entries.push(
      ...AXIS_COLOURS.map(
        (colour, axis) => /** @type {[string, string]} */ (["xyz"[axis], colour]),
      ),
    );
  if (data.plates.some((plate) => plate.contacts.length))
    entries.push([`${newtonsPerMetre(data)} N per m`, FORCE_COLOUR]);
  const keys = entries.map(([name, colour]) => {
    const key = element("span", "", `● ${name}`);
    key.style.color = colour;
    return key;
  });
  byId("legend").replaceChildren(
    ...keys,
    element("span", "", `grid ${Number((floor.step / data.metre).toPrecision(3))} m`),
  );
}
