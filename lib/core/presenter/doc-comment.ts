/** What a doc comment says, as plain text. */
export interface DocComment {
  readonly summary?: string
  readonly description?: string
  /** Descriptions of the input, by dotted path. */
  readonly params?: Readonly<Record<string, string>>
  /** The reason, which may be empty. */
  readonly deprecated?: string
  readonly links?: readonly { readonly href: string; readonly title: string }[]
}

/** What comments say of a route, where no route option could hold it. */
export interface RouteComment extends Required<Pick<DocComment, 'params' | 'links'>> {
  readonly presenterDescription: string | undefined
}
