// Paints the picture that the server sends, and reports the shapes that are dragged over it.
// It never decides which rows a shape holds: of a crowd, it has only some.

const INK = "#222222";
const GREY = "#777777";
const MARK = "#cc3311";
const FONT = "system-ui, sans-serif";
const REACH = 10; // pixels within which the pointer is on a point
const TWITCH = 5; // pixels that a click may move

export class Chart {
  #picture = null;
  #strokes = [];
  #frame = null; // the pixels between the axes
  #path = null; // of the drag that is under way
  #hovered = null;

  constructor(element, { tool, onShape, describe }) {
    [this.canvas, this.overlay] = element.querySelectorAll("canvas");
    this.tooltip = element.querySelector("[role=tooltip]");
    Object.assign(this, { element, tool, onShape, describe });
    new ResizeObserver(() => this.#paint()).observe(element);
    const on = (name, handler) => this.overlay.addEventListener(name, handler);
    on("pointerdown", (event) => this.#press(event));
    on("pointermove", (event) => (this.#path ? this.#drag(event) : this.#hover(this.#at(event))));
    on("pointerup", (event) => this.#release(event));
    on("pointercancel", () => this.#cancel());
    on("pointerleave", (event) => event.pointerType === "mouse" && this.#hover(null));
    addEventListener("keydown", (event) => event.key === "Escape" && this.#cancel());
  }

  showPicture(picture) {
    this.#picture = picture;
    this.#hover(null);
    this.#paint();
  }

  showStrokes(strokes) {
    if (strokes === this.#strokes) return;
    this.#strokes = strokes;
    this.#paint();
  }

  // ---- Places: a pixel, a share of the frame, or the picture's own coordinates ----

  #pixel(across, up) {
    const { left, top, width, height } = this.#frame;
    return [left + across * width, top + (1 - up) * height];
  }

  #pixelOf(x, y) {
    const share = (value, { low, high }) => (value - low) / (high - low);
    return this.#pixel(share(x, this.#picture.across), share(y, this.#picture.up));
  }

  #coordinates([x, y]) {
    const { left, top, width, height } = this.#frame;
    const value = (share, { low, high }) => low + share * (high - low);
    const { across, up } = this.#picture;
    return [value((x - left) / width, across), value(1 - (y - top) / height, up)];
  }

  #at(event) {
    const { left, top } = this.overlay.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  // ---- Painting ----

  #blank(canvas) {
    const { clientWidth, clientHeight } = this.element;
    canvas.width = Math.round(clientWidth * devicePixelRatio);
    canvas.height = Math.round(clientHeight * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${FONT}`;
    pen.textBaseline = "middle";
    return pen;
  }

  #paint() {
    if (!this.#picture) return;
    const { across, up, layers, marks } = this.#picture;
    const pen = this.#blank(this.canvas);
    const left = 32 + Math.max(0, ...up.ticks.map(([, text]) => pen.measureText(text).width));
    const [width, height] = [this.element.clientWidth - left - 10, this.element.clientHeight - 50];
    this.#frame = { left, top: 8, width, height };
    // Where the axes lie, for whoever points at the plot by program.
    const ends = [across.low, across.high, up.low, up.high];
    this.element.dataset.frame = JSON.stringify({ ...this.#frame, ends });

    pen.save();
    pen.beginPath();
    pen.rect(left, this.#frame.top, width, height);
    pen.clip();
    this.#paintStrokes(pen);
    pen.restore();
    this.#paintAxes(pen);
    for (const layer of layers) this.#paintLayer(pen, layer);
    for (const mark of marks) this.#paintMark(pen, mark);
    for (const mark of marks) if (mark.label) this.#paintLabel(pen, mark);
  }

  // A canvas fills by the same rule as the server selects: whatever the path winds round.
  #paintStrokes(pen) {
    const everywhere = () => pen.fillRect(0, 0, this.element.clientWidth, this.element.clientHeight);
    const outlines = this.#strokes.map(({ xs = [], ys }) =>
      outline(xs.map((x, corner) => this.#pixelOf(x, ys[corner]))),
    );
    pen.fillStyle = "#edf1f6";
    if (this.#strokes[0]?.action === "subtract") everywhere();
    this.#strokes.forEach(({ action }, step) => {
      const operations = { add: "source-over", subtract: "destination-out", invert: "xor" };
      pen.globalCompositeOperation = operations[action];
      if (action === "invert") everywhere();
      else pen.fill(outlines[step]);
    });
    pen.globalCompositeOperation = "source-over";
    pen.strokeStyle = GREY;
    this.#strokes.forEach(({ action }, step) => {
      pen.setLineDash(action === "add" ? [6, 4] : [2, 3]);
      pen.stroke(outlines[step]);
    });
  }

  #paintAxes(pen) {
    const { across, up } = this.#picture;
    const { left, top, width, height } = this.#frame;
    const bottom = top + height;
    const rule = (colour, ...rectangle) => {
      pen.fillStyle = colour;
      pen.fillRect(...rectangle.map(Math.round));
      pen.fillStyle = INK;
    };
    rule(GREY, left, top, 1, height);
    rule(GREY, left, bottom, width, 1);
    pen.textAlign = "right";
    for (const [value, text] of up.ticks) {
      const y = this.#pixelOf(across.low, value)[1];
      rule("#0000000f", left, y, width, 1);
      rule(GREY, left - 4, y, 4, 1);
      pen.fillText(text, left - 8, y + 1);
    }
    pen.textAlign = "center";
    let free = 0; // on a narrow plot, a label that would touch the last one is left out
    for (const [value, text] of across.ticks) {
      const [x, half] = [this.#pixelOf(value, up.low)[0], pen.measureText(text).width / 2];
      rule("#0000000f", x, top, 1, height);
      rule(GREY, x, bottom, 1, 5);
      if (x - half < free || x + half > this.element.clientWidth) continue;
      pen.fillText(text, x, bottom + 15);
      free = x + half + 6;
    }
    pen.save();
    pen.font = `14px ${FONT}`;
    pen.fillText(across.title, left + width / 2, bottom + 33, width);
    pen.rotate(-Math.PI / 2);
    pen.fillText(up.title, -top - height / 2, 9);
    pen.restore();
  }

  #paintLayer(pen, { xs, ys, look: { size, fill, edge } }) {
    const { grid } = this.#picture;
    Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: edge === "white" ? 0.5 : 1 });
    xs.forEach((x, point) => {
      pen.beginPath();
      pen.arc(...this.#pixel(x / grid, ys[point] / grid), size / 2, 0, 2 * Math.PI);
      pen.fill();
      if (edge) pen.stroke();
    });
  }

  #paintMark(pen, mark) {
    const [x, y] = this.#pixel(mark.x, mark.y);
    Object.assign(pen, { strokeStyle: MARK, lineWidth: 2 });
    pen.stroke(outline([[x - 9, y], [x, y - 9], [x + 9, y], [x, y + 9]]));
    if (!mark.label) return;
    const [near, middle] = this.#pixel(mark.label_x, mark.label_y);
    const along = 7 / Math.hypot(near - x, middle - y);
    pen.lineWidth = 1;
    pen.beginPath();
    pen.moveTo(x + along * (near - x), y + along * (middle - y));
    pen.lineTo(near, middle);
    pen.stroke();
  }

  #paintLabel(pen, { x, label, label_x, label_y }) {
    const [near, middle] = this.#pixel(label_x, label_y);
    const width = pen.measureText(label).width + 8;
    const left = within(label_x > x ? near : near - width, 0, this.element.clientWidth - width - 1);
    Object.assign(pen, { fillStyle: "#ffffffe0", lineWidth: 1, textAlign: "left" });
    pen.fillRect(left, middle - 9, width, 18);
    pen.strokeRect(left, middle - 9, width, 18);
    pen.fillStyle = INK;
    pen.fillText(label, left + 4, middle + 1);
  }

  // ---- Dragging ----

  #press(event) {
    if (!this.#picture || event.button !== 0) return;
    if (!event.isPrimary) return this.#cancel(); // a second finger: this is a pinch
    this.overlay.setPointerCapture(event.pointerId);
    this.#path = [this.#at(event)];
    this.#hover(null);
  }

  #drag(event) {
    const pixel = this.#at(event);
    if (this.tool() !== "lasso") this.#path[1] = pixel;
    else if (distance(pixel, this.#path.at(-1)) >= 2) this.#path.push(pixel);
    const pen = this.#blank(this.overlay);
    Object.assign(pen, { fillStyle: "#005a8f1a", strokeStyle: "#005a8f" });
    pen.fill(outline(this.#path));
    pen.stroke(outline(this.#path));
  }

  #release(event) {
    if (!this.#path) return;
    this.#drag(event);
    const path = this.#path;
    this.#cancel();
    if (path.every((pixel) => distance(pixel, path[0]) < TWITCH)) {
      this.#hover(path[0]);
    } else if (this.tool() !== "lasso" || path.length > 2) {
      const corners = path.map((pixel) => this.#coordinates(pixel));
      this.onShape(corners.map(([x]) => x), corners.map(([, y]) => y), event);
    }
  }

  #cancel() {
    this.#path = null;
    this.#blank(this.overlay);
  }

  // ---- The one tooltip, for the nearest point ----

  #nearest(pixel) {
    let [best, least] = [null, REACH];
    const { layers, grid } = this.#picture;
    for (const { rows, xs, ys, result } of layers) {
      rows.forEach((row, point) => {
        const place = this.#pixel(xs[point] / grid, ys[point] / grid);
        const gap = distance(place, pixel);
        if (gap <= least) [best, least] = [{ row, place, result }, gap];
      });
    }
    return best;
  }

  async #hover(pixel) {
    const point = pixel && this.#picture && this.#nearest(pixel);
    if (point && point.row === this.#hovered?.row) return;
    if (this.#hovered) this.#blank(this.overlay);
    this.#hovered = point;
    this.tooltip.hidden = true;
    if (!point) return;
    const row = await this.describe(point.row).catch(() => null);
    if (!row || point !== this.#hovered) return;

    const lines = [row.id, ...row.numbers.map((pair) => pair.join(": ")), point.result];
    const line = (textContent) => Object.assign(document.createElement("div"), { textContent });
    this.tooltip.replaceChildren(...lines.map(line));
    this.tooltip.hidden = false;
    const [x, y] = point.place;
    const [width, height] = [this.tooltip.offsetWidth, this.tooltip.offsetHeight];
    const left = within(x - width / 2, 0, this.element.clientWidth - width);
    this.tooltip.style.translate = `${left}px ${y > height + 12 ? y - height - 12 : y + 12}px`;
    const pen = this.#blank(this.overlay);
    pen.arc(x, y, 7, 0, 2 * Math.PI);
    pen.stroke();
  }
}

const distance = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);
const within = (value, low, high) => Math.max(low, Math.min(value, high));

// Two corners are a box, and more a lasso.
function outline(corners) {
  const path = new Path2D();
  if (corners.length === 2) {
    const [[x0, y0], [x1, y1]] = corners;
    path.rect(x0, y0, x1 - x0, y1 - y0);
  } else {
    for (const corner of corners) path.lineTo(...corner);
    path.closePath();
  }
  return path;
}
