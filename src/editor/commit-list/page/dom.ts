// Builds elements. Strings become text nodes, so nothing that a commit says is ever read as HTML.

export type Child = Node | string | false | undefined;

export function fill(parent: Element | null | undefined, ...children: Child[]): void {
  parent?.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  fill(made, ...children);
  return made;
}

export const button = (
  label: string,
  press: () => void,
  properties: Partial<HTMLButtonElement> = {},
): HTMLButtonElement =>
  element(
    'button',
    {
      onclick(event) {
        event.stopPropagation();
        press();
      },
      ...properties,
    },
    label,
  );
