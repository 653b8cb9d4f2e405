interface LinkAttributes {
  /** A label for people. It is sent with the link, and shown in the docs. */
  title?: string
  /** The content type of the link's target. */
  type?: string
}

export interface LinkOptions extends LinkAttributes {
  /** The link relation, such as `comments` or `next`. */
  rel: string
  /** A URI template. Its variables come from the resource, or else from the action's argument. */
  href: string
  /** Leaves the variables for the client to fill in. @default false */
  templated?: boolean
}

export interface EmbedOptions {
  /** The name under which the resource is embedded, such as `author`. */
  rel: string
  /** A URI template for an internal GET. Its variables come from the resource, or else from the action's argument. */
  src: string
  /** Describes the relation in the docs. */
  title?: string
}

export interface Declarations {
  readonly links: readonly LinkOptions[]
  readonly embeds: readonly EmbedOptions[]
}
