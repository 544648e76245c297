// A canvas that is measured in the page's pixels, and is sharp on any screen.

export const FONT = "11px system-ui, sans-serif";

export class Surface {
  width = 0;
  height = 0;
  /** @type {Record<string, string>} Those looked up since it was wiped. */
  colours = {};

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {() => void} redraw Called when its size changes.
   */
  constructor(canvas, redraw) {
    this.canvas = canvas;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    new ResizeObserver(([{ contentRect }]) => {
      this.width = contentRect.width;
      this.height = contentRect.height;
      canvas.width = Math.round(this.width * devicePixelRatio);
      canvas.height = Math.round(this.height * devicePixelRatio);
      redraw();
    }).observe(canvas);
  }

  /** Wipe it for drawing. False while it is hidden. */
  clear() {
    if (!this.width || !this.height) return false;
    this.context.setTransform(
      this.canvas.width / this.width,
      0,
      0,
      this.canvas.height / this.height,
      0,
      0,
    );
    this.colours = {};
    this.context.clearRect(0, 0, this.width, this.height);
    Object.assign(this.context, {
      font: FONT,
      lineCap: "round",
      lineJoin: "round",
      textBaseline: "middle",
    });
    return true;
  }

  /**
   * One of the style sheet's colours, which follow a dark or a light theme.
   * @param {string} name
   */
  colour(name) {
    this.colours[name] ??= getComputedStyle(this.canvas).getPropertyValue(`--${name}`);
    return this.colours[name];
  }
}
