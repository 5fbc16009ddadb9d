// The co-occurrence matrix as buttons, with the palette along two sides.

// `bins` maps "A,B" (A <= B) to a factor. `onClick` gets that key and the event.
export function showMatrix(element, { palette, matrix }, bins, onClick) {
  const focused = [...element.children].indexOf(document.activeElement);
  const chip = (colour) => {
    const span = document.createElement("span");
    span.style.background = colour ? `#${colour}` : "none";
    return span;
  };
  const largest = Math.max(...matrix.flat());
  const cells = [chip(), ...palette.map(chip)];
  matrix.forEach((row, a) => {
    cells.push(chip(palette[a]));
    row.forEach((share, b) => {
      const key = `${Math.min(a, b)},${Math.max(a, b)}`;
      const button = document.createElement("button");
      button.textContent = key in bins ? `× ${+bins[key].toPrecision(3)}` : `${(share * 100).toFixed(1)}%`;
      button.className = key in bins ? "edited" : "";
      button.ariaLabel = `Colour ${a} beside colour ${b}: ${button.textContent}`;
      button.style.background = `rgb(242 166 90 / ${0.05 + 0.4 * Math.sqrt(share / largest)})`;
      button.onclick = (event) => onClick(key, event);
      cells.push(button);
    });
  });
  element.style.gridTemplateColumns = `18px repeat(${palette.length}, 1fr)`;
  element.replaceChildren(...cells);
  cells[focused]?.focus();
}
