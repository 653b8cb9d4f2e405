/** Plain text, code or a link. No format reads any of it as markup. */
export type Inline = string | { readonly code: string } | { readonly link: string; readonly text: string }
export type Line = readonly Inline[]

export type Block =
  | { readonly heading: Line; readonly level: 1 | 2 | 3 | 4; readonly id?: string }
  | { readonly paragraph: Line }
  | { readonly list: readonly Line[] }
  | { readonly columns: readonly string[]; readonly rows: readonly (readonly Line[])[] }

/** Text to copy, whose lines and spaces are kept. */
export interface Sample {
  readonly title: string
  readonly language: 'sh' | 'json' | 'text'
  /** A served page knows its origin only when it is asked for. */
  text(origin: string): string
}

export interface OperationSection {
  readonly id: string
  readonly method: string
  readonly path: string
  readonly summary: string | undefined
  /** What a search looks through. */
  readonly keywords: string
  readonly blocks: readonly Block[]
  readonly samples: readonly Sample[]
}

export interface Resource {
  readonly id: string
  readonly name: string
  readonly blocks: readonly Block[]
  readonly operations: readonly OperationSection[]
}

export interface Page {
  readonly title: string
  readonly blocks: readonly Block[]
  /** They follow the blocks, and give the page its navigation. */
  readonly resources?: readonly Resource[]
  /** It follows the resources. */
  readonly appendix?: readonly Block[]
}

export function paragraphsOf(text: string | undefined): Block[] {
  return text?.split(/\n\s*\n/).map((paragraph) => ({ paragraph: [paragraph] })) ?? []
}

export function joined(items: readonly Inline[], separator = ', '): Line {
  return items.flatMap((item, index) => (index > 0 ? [separator, item] : [item]))
}

export function tableOf(columns: readonly string[], rows: readonly (readonly Line[])[]): Block[] {
  return rows.length > 0 ? [{ columns, rows }] : []
}

export function fragmentOf(id: string): string {
  return `#${encodeURIComponent(id)}`
}
