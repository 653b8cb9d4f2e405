const LINKS = /<([^>]*)>((?:[^,"]|"(?:[^"\\]|\\.)*")*)/g
const PARAMETERS = /;\s*([^\s=;]+)\s*(?:=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*)))?/g

/** The targets of a `Link` header by relation (RFC 8288). The first of each wins. */
export function linksOf(header: string): Map<string, string> {
  const links = new Map<string, string>()
  for (const [, target = '', parameters = ''] of header.matchAll(LINKS)) {
    const named = (wanted: string): string[] | undefined =>
      [...parameters.matchAll(PARAMETERS)].find(([, name]) => name?.toLowerCase() === wanted)
    // Such a link starts from another resource.
    if (named('anchor')) continue
    const [, , quoted, bare] = named('rel') ?? []
    for (const relation of (quoted ?? bare)?.toLowerCase().split(/\s+/) ?? []) {
      if (!links.has(relation)) links.set(relation, target)
    }
  }
  return links
}
