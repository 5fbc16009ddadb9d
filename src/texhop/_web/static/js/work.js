// The work: a source and everything chosen or drawn for it. It is plain JSON and never changed in
// place, so that undo, the strip of results and a reload each need only keep a copy.
//
// Positions are [x, y] as shares of their picture's width and height.

export const DEFAULT_METHOD = "multiscale";
const MOST_UNDO_STEPS = 100;

export function newWork(source) {
  return {
    source,
    tool: "make",
    seed: 0,
    width: 1024,
    height: 1024,
    usualSize: null, // width and height to return to, from a tool with a size of its own
    tile: "xy",
    novelty: 0,
    method: source.model ?? DEFAULT_METHOD,

    crop: null, // [left, top, right, bottom]
    corners: null, // four positions, clockwise from the top left
    ...source.switches, // whether each step that the server offers is on
    autoScale: source.camera,
    scale: 1,
    avoid: [], // strokes
    pattern: "auto", // or "off", or one or two steps in pixels

    holes: [], // strokes
    layout: [], // strokes
    spots: source.spots, // where each look comes from
    amounts: [], // a factor for each colour of the palette
    bins: {}, // a factor for each pair of colours, by "A,B"
    snap: false,
    anchor: [0.5, 0.5],
    picture: null, // what to transfer onto, or to enhance
    strength: 0.5,
    followsHeight: false,
  };
}

// The size that carries over to other tools and sources. Expand and Enhance have sizes of their own.
export function usualSize(work) {
  if (!work) return {};
  return ["expand", "enhance"].includes(work.tool)
    ? work.usualSize
    : { width: work.width, height: work.height };
}

export const timeline = { past: [], present: null, future: [] };
export const currentWork = () => timeline.present;

const listeners = [];
export const onWorkChanged = (listener) => listeners.push(listener);

// Changes the work without adding a step to undo: for choosing a tool, and in the middle of a slide.
export function amend(changes) {
  timeline.present = { ...timeline.present, ...changes };
  for (const listener of listeners) listener();
}

export function commit(changes) {
  const { present, past } = timeline;
  const isSame = (name) => JSON.stringify(present[name]) === JSON.stringify(changes[name]);
  if (present && Object.keys(changes).every(isSame)) return amend({});
  if (present) timeline.past = [...past, present].slice(-MOST_UNDO_STEPS);
  timeline.future = [];
  amend(changes);
}

function step(from, to) {
  if (!from.length) return;
  to.push(timeline.present);
  amend(from.pop());
}

export const undo = () => step(timeline.past, timeline.future);
export const redo = () => step(timeline.future, timeline.past);
