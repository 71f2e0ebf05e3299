// Elements are built from text nodes only, so no name in a user's file can become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export const option = (value, text = value) => element("option", { value }, text);

/** An event handler that shows its failure, or clears the last one, in the element with this id. */
export function reporting(id, action) {
  return async (event) => {
    try {
      byId(id).textContent = "";
      await action(event);
    } catch (error) {
      byId(id).textContent = error.message;
    }
  };
}

export function save(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
