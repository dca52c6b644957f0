// Pages are built from elements and text nodes only, so a name from a model can never become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const tableRow = (texts) => element("tr", {}, ...texts.map((text) => element("td", {}, text)));

// Setting the same text again would drop the reader's selection and make a screen reader repeat it.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Unlike `disabled`, this leaves the keyboard's focus on the button.
export const setUsable = (button, usable) => button.setAttribute("aria-disabled", !usable);

export function onPress(button, act) {
  button.addEventListener("click", () => button.getAttribute("aria-disabled") === "true" || act());
}
