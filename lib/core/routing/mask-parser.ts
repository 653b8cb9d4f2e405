import { messageOf, StartupError, startupError } from '../errors/startup-error.js'
import { HOST_WILDCARDS } from './host-wildcards.js'
import {
  literal,
  type Mask,
  type MaskNode,
  optional,
  type Params,
  parameterNames,
  type QueryParameter,
} from './mask-nodes.js'
import { lostBackslash, Pattern } from './pattern.js'

const PARAMETER = /<[^<>]*>/g
const PIECES = /<[^<>]*>|\[!?|\]|[<>]|[^<>[\]]+/g
const WILDCARDS = /<\?(%\w+%)>|(%\w+%)/g
const BASE_PATH = /^(?:%basePath%|<\?%basePath%>)(?=$|[/[])/

/**
 * Reads a Nette route mask. `prefixes` go before its path, and `defaults` serve parameters that name none.
 */
export function parseMask(source: string, prefixes: readonly string[] = [], defaults: Params = {}): Mask {
  if (typeof source !== 'string') throw startupError('RK_MASK_INVALID', String(source), 'it is not text')
  try {
    return new MaskParser(source, defaults).parse(prefixes)
  } catch (error) {
    throw error instanceof StartupError ? error : startupError('RK_MASK_INVALID', source, messageOf(error))
  }
}

class MaskParser {
  readonly #source: string
  readonly #offeredDefaults: Params
  readonly #defaults: Params = {}

  constructor(source: string, offeredDefaults: Params) {
    this.#source = source
    this.#offeredDefaults = offeredDefaults
  }

  parse(prefixes: readonly string[]): Mask {
    const [address, queryPart] = splitOutsideParameters(this.#source, '?')
    const [, scheme, hostAndPath] = /^(?:(https?):)?\/\/(.*)$/s.exec(address.trim()) ?? []
    const [host, writtenPath] =
      hostAndPath === undefined ? [undefined, address.trim()] : splitOutsideParameters(hostAndPath, '/')
    // The prefixes go before every path, so there is nothing more for it to match.
    const path = host === undefined ? writtenPath : writtenPath.replace(BASE_PATH, '')
    if (host !== undefined && (host + path).includes('%basePath%'))
      throw new Error('%basePath% must be the first segment after the host. Write //host/%basePath%/path')

    const mask: Mask = {
      scheme,
      host: host === undefined ? undefined : this.#parseHost(host),
      hasBasePath: path !== writtenPath,
      path: this.#makeDefaultedTailOptional(this.#parseNodes([...prefixes, path].reduce(joinPaths, ''))),
      query: this.#parseQuery(queryPart),
      defaults: this.#defaults,
    }
    const repeated = parameterNames(mask).find((name, index, names) => names.indexOf(name) !== index)
    if (repeated) throw new Error(`<${repeated}> appears twice. Rename one`)
    return mask
  }

  #parseHost(host: string): MaskNode[] {
    const spelledOut = host.replace(WILDCARDS, (_, enclosed: string | undefined, bare: string) => {
      const name = enclosed ?? bare
      if (!HOST_WILDCARDS[name])
        throw new Error(`${name} is not one of ${Object.keys(HOST_WILDCARDS).join(', ')}`)
      return `<?${name} ${HOST_WILDCARDS[name]}>`
    })
    const lowerCased = spelledOut.replace(/<[^<>]*>|[A-Z]/g, (it) => (it.length > 1 ? it : it.toLowerCase()))
    if (/:\d/.test(host.replace(PARAMETER, '')))
      throw new Error('a host matches on any port. Remove the port')
    return this.#parseNodes(lowerCased)
  }

  #parseNodes(text: string): MaskNode[] {
    const enclosing: MaskNode[][] = []
    let nodes: MaskNode[] = []
    for (const piece of text.match(PIECES) ?? []) {
      if (piece.startsWith('[')) {
        const inner: MaskNode[] = []
        nodes.push(optional(inner, piece === '[!'))
        enclosing.push(nodes)
        nodes = inner
      } else if (piece === ']') {
        const outer = enclosing.pop()
        if (!outer) throw new Error('a "]" closes nothing. Remove it, or open the part with "["')
        nodes = outer
      } else if (piece === '<' || piece === '>') {
        throw new Error(`a "${piece}" has no partner. Write parameters as <name> or <name pattern>`)
      } else {
        nodes.push(piece.startsWith('<') ? this.#parseParameter(piece) : parseLiteral(piece))
      }
    }
    if (enclosing.length > 0) throw new Error('a "[" is never closed. Add its "]"')
    return nodes
  }

  #parseParameter(piece: string): MaskNode {
    const [, written, alternatives] = /^<\?(\S*) *(.*)>$/s.exec(piece) ?? []
    if (written !== undefined) return this.#parseAnonymous(written, alternatives)
    const { name, pattern } = this.#parseNamed(piece)
    const parameter: MaskNode = { kind: 'parameter', name, pattern }
    return pattern?.accepts('') ? optional([parameter]) : parameter
  }

  #parseAnonymous(written: string, alternatives: string | undefined): MaskNode {
    if (!alternatives) return literal(written)
    const pattern = this.#parsePattern(alternatives)
    const escaped = written.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
    const widened = pattern?.accepts(written) ? pattern : new Pattern(`${escaped}|${alternatives}`)
    const parameter: MaskNode = { kind: 'parameter', written, pattern: widened }
    return widened.accepts('') ? optional([parameter], written !== '') : parameter
  }

  #parseNamed(piece: string): { name: string; pattern?: Pattern } {
    const [, name, fallback, source] = /^<([A-Za-z_][\w-]*)(?:=(\S*))?(?: +(.*?))? *>$/s.exec(piece) ?? []
    if (name === undefined || name === '__proto__') {
      throw new Error(`${piece} is not a parameter. Write <name>, <name pattern> or <name=default pattern>`)
    }
    const value =
      fallback ?? (Object.hasOwn(this.#offeredDefaults, name) ? this.#offeredDefaults[name] : undefined)
    if (value !== undefined) this.#defaults[name] = value
    return { name, pattern: source ? this.#parsePattern(source) : undefined }
  }

  #parsePattern(source: string): Pattern | undefined {
    const letter = lostBackslash(source)
    if (letter) throw startupError('RK_MASK_LOST_BACKSLASH', this.#source, letter)
    return source === '[^/]+' ? undefined : new Pattern(source)
  }

  #parseQuery(text: string): QueryParameter[] {
    const entries = [...text.matchAll(/(?:([\w.[\]-]+)=)?(<[^<>]*>)|[^\s&]/g)]
    return entries.map(([, key, piece]) => {
      if (!piece) throw new Error('its query part must read like "? key=<name> & other=<name>"')
      const parameter = this.#parseNamed(piece)
      return { key: key ?? parameter.name, ...parameter }
    })
  }

  // As in Nette, `list/<page=1>` also matches `/list`.
  #makeDefaultedTailOptional(nodes: MaskNode[]): MaskNode[] {
    let result = nodes
    for (let index = nodes.length - 1; index >= 0; index--) {
      const node = nodes[index]
      if (node?.kind !== 'parameter' || node.name === undefined) continue
      if (!Object.hasOwn(this.#defaults, node.name)) break
      result = [...result.slice(0, index), optional(result.slice(index))]
    }
    return result
  }
}

function parseLiteral(text: string): MaskNode {
  const foreign = /\/(?::(\w+)|\{(\w+)\})/.exec(text)
  if (foreign) throw new Error(`parameters go in angle brackets. Write <${foreign[1] ?? foreign[2]}>`)
  if (text.includes('#')) throw new Error('clients never send a "#" or what follows it. Remove it')
  return literal(text)
}

function splitOutsideParameters(text: string, separator: string): [string, string] {
  const index = text.replace(PARAMETER, (piece) => ' '.repeat(piece.length)).indexOf(separator)
  return index < 0 ? [text, ''] : [text.slice(0, index), text.slice(index + 1)]
}

// `[/<id>]` brings its own slash, and `[.<type>]` continues the segment before it.
function joinPaths(start: string, rest: string): string {
  const stem = start.replace(/\/$/, '')
  if (rest === '') return stem
  const continues = /^(?:\[!?)*\//.test(rest) || (stem !== '' && /^(?:\[!?)+\./.test(rest))
  return continues ? stem + rest : `${stem}/${rest}`
}
