// Finding and making elements.

/**
 * An element that the template is known to have.
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [_kind] Tells the type checker what it is.
 */
export function byId(id, _kind) {
  return /** @type {T} */ (document.getElementById(id));
}

/**
 * @param {string} selector
 * @param {ParentNode} within
 */
export function allOf(selector, within = document) {
  return /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);
}

/**
 * The element that an event happened in, or the nearest around it that matches.
 * @param {Event} event
 * @param {string} selector
 */
export function closestTo({ target }, selector) {
  return /** @type {HTMLElement | null} */ (
    target instanceof Element ? target.closest(selector) : null
  );
}

/**
 * An element with text in it. Nothing from the file is ever parsed as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * Text that changes while playing. Writing the same text again would lay the page out anew.
 * @param {HTMLElement} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Whether a key press is for the page's shortcuts, and not for a field or for the browser.
 * @param {KeyboardEvent} event
 */
export function isShortcut(event) {
  const isTyping = closestTo(event, "input:not([type=checkbox]), select");
  return !(isTyping || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey);
}
