/** Plain text, code or a link. No format reads any of it as markup. */
export type Inline = string | { readonly code: string } | { readonly link: string; readonly text: string }
export type Line = readonly Inline[]

export type Block =
  | { readonly heading: Line; readonly level: 1 | 2 | 3; readonly id?: string }
  | { readonly paragraph: Line }
  | { readonly list: readonly Line[] }
  | { readonly columns: readonly string[]; readonly rows: readonly (readonly Line[])[] }

export interface Page {
  readonly title: string
  readonly blocks: readonly Block[]
}

export function paragraphsOf(text: string | undefined): Block[] {
  return text?.split(/\n\s*\n/).map((paragraph) => ({ paragraph: [paragraph] })) ?? []
}

export function joined(items: readonly Inline[], separator = ', '): Line {
  return items.flatMap((item, index) => (index > 0 ? [separator, item] : [item]))
}
