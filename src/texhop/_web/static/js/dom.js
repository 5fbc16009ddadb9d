// Small helpers for finding and making elements.

export const byId = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];
export const chosenRadio = (name) => document.querySelector(`[name="${name}"]:checked`).value;
export const radio = (name, value) => document.querySelector(`[name="${name}"][value="${value}"]`);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function blankCanvas(width, height) {
  return element("canvas", {
    width: Math.max(1, Math.round(width)),
    height: Math.max(1, Math.round(height)),
  });
}

// Shows the elements whose data attribute, a list of words, holds `word`, and hides the others.
export function showOnly(attribute, word) {
  for (const each of all(`[data-${attribute}]`))
    each.hidden = !each.dataset[attribute].split(" ").includes(word);
}

// Returns a function that has `draw` called once before the next frame, however often it is called.
export function onNextFrame(draw) {
  let isWaiting = false;
  return () => {
    if (isWaiting) return;
    isWaiting = true;
    requestAnimationFrame(() => {
      isWaiting = false;
      draw();
    });
  };
}

// Gives a canvas as many pixels as it covers on the screen, and returns those to a CSS pixel.
export function matchScreen(canvas) {
  const density = Math.min(devicePixelRatio, 2);
  const width = Math.round(canvas.clientWidth * density);
  const height = Math.round(canvas.clientHeight * density);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  return density;
}
