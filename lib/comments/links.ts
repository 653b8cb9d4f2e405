export interface Link {
  readonly href: string
  readonly title: string
}

const INLINE_LINK = /`[^`\n]*`|\{@link(?:code|plain)?\s+([^\s|}]+)([^}]*)\}/g

/** Replaces each inline link by text that reads anywhere, and adds those to the web to `found`. */
export function withPlainLinks(text: string, found: Link[]): string {
  return text.replace(INLINE_LINK, (whole: string, target: string | undefined, rest: string) => {
    if (target === undefined) return whole
    const label = rest
      .replace(/^\s*\|/, '')
      .replace(/\s+/g, ' ')
      .trim()
    // Any other scheme, such as javascript:, must not become a link.
    if (!/^https?:\/\//i.test(target) || !URL.canParse(target)) return label || target
    found.push({ href: new URL(target).href, title: label || target })
    return label ? `${label} (${target})` : target
  })
}
