type Child = Node | string | false | undefined

/** Children are appended as nodes, so text never becomes markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children.filter((child) => child !== false && child !== undefined))
  return node
}

export function box(className: string, ...children: Child[]): HTMLElement {
  return element('div', { className }, ...children)
}

export function text(className: string, content: string): HTMLElement {
  return element('span', { className }, content)
}

export function button(label: string, onclick: () => unknown): HTMLButtonElement {
  return element('button', { type: 'button', onclick }, label)
}

export function field(label: string, control: HTMLElement): HTMLElement {
  control.ariaLabel = label
  return element('label', { className: 'field' }, element('span', {}, label), control)
}

export function select(options: readonly (readonly [value: string, label: string])[]): HTMLSelectElement {
  return element('select', {}, ...options.map(([value, label]) => new Option(label, value)))
}

/** A method, or a status, in its colour. */
export function badge(label: string | number): HTMLElement {
  const node = text('badge', String(label))
  node.dataset.kind = typeof label === 'number' ? String(label)[0] : label
  return node
}

export function table(rows: Iterable<readonly [string, ...Child[]]>): HTMLElement {
  const lines = [...rows].map(([name, ...value]) =>
    element('tr', {}, element('th', { scope: 'row' }, name), element('td', {}, ...value)),
  )
  return element('table', {}, ...lines)
}

export function byId<Kind extends HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind
}

export function milliseconds(duration: number): string {
  return `${duration.toFixed(duration < 10 ? 2 : 0)} ms`
}
