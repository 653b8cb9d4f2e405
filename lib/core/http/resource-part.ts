export type ResponseHeaders = Record<string, string | string[]>

export interface LinkAttributes {
  /** A label for people to read. */
  title?: string
  /** The content type to expect there. */
  type?: string
}

export interface PlacedLink extends LinkAttributes {
  readonly rel: string
  /** It is a template if it has braces. */
  readonly href: string
  /** The index of the item that it belongs to, if the data is a list. */
  readonly item?: number
  /** Such a link is in the `Link` header already. */
  readonly isPaging?: boolean
}

export interface PlacedEmbed {
  readonly rel: string
  readonly uri: string
  readonly item?: number
}

/** What an action made, with its embeds named but not loaded. */
export interface ResourcePart {
  readonly status: number
  readonly headers: ResponseHeaders
  readonly data: unknown
  readonly links: readonly PlacedLink[]
  readonly embeds: readonly PlacedEmbed[]
}
