import type { MaskNode, OptionalPart, Parameter, Params } from './mask-nodes.js'
import { toValue } from './path-text.js'

export interface NodesMatch {
  params: Params
  /** The optional parts that the text spells out, from left to right. */
  taken: OptionalPart[]
}

type Step =
  | { kind: 'literal'; text: string; next: Step }
  | { kind: 'optional'; node: OptionalPart; inside: Step; next: Step }
  | ParameterStep
  | { kind: 'end' }

interface ParameterStep {
  kind: 'parameter'
  node: Parameter
  next: Step
}

/** What matched from some position to the end of the text. */
type MatchedSuffix = { node: Parameter | OptionalPart; value: string; rest: MatchedSuffix } | 'end'

/** A position where a parameter may end, because everything after it matches. */
type Ending = { position: number; rest: MatchedSuffix } | null

/** Parameters take as little as they can and optional parts are tried first, as in Nette. */
export function createMatcher(nodes: readonly MaskNode[]): (text: string) => NodesMatch | undefined {
  const first = link(nodes, { kind: 'end' })
  return (text) => {
    let trail = new Search(text).follow(first, 0)
    if (!trail) return undefined
    const match: NodesMatch = { params: {}, taken: [] }
    for (; trail !== 'end'; trail = trail.rest) {
      if (trail.node.kind === 'optional') match.taken.push(trail.node)
      else if (trail.node.name) match.params[trail.node.name] = trail.value
    }
    return match
  }
}

function link(nodes: readonly MaskNode[], last: Step): Step {
  return nodes.reduceRight((next: Step, node): Step => {
    if (node.kind === 'literal') return { kind: 'literal', text: node.text, next }
    if (node.kind === 'parameter') return { kind: 'parameter', node, next }
    return { kind: 'optional', node, inside: link(node.nodes, next), next }
  }, last)
}

/**
 * One regular expression for the whole mask would take polynomial time on `<a>-<b>-<c>`. This tries what
 * follows each parameter at most once per position.
 */
class Search {
  readonly #length: number
  /** With a slash at its end, which a mask may spell or not. */
  readonly #text: string
  readonly #endings = new Map<ParameterStep, (Ending | undefined)[]>()

  constructor(text: string) {
    this.#length = text.length
    this.#text = `${text}/`
  }

  follow(step: Step, position: number): MatchedSuffix | undefined {
    switch (step.kind) {
      case 'end':
        return position >= this.#length ? 'end' : undefined
      case 'literal':
        if (!this.#text.startsWith(step.text, position)) return undefined
        return this.follow(step.next, position + step.text.length)
      case 'optional': {
        const rest = this.follow(step.inside, position)
        return rest ? { node: step.node, value: '', rest } : this.follow(step.next, position)
      }
      case 'parameter':
        return this.#followParameter(step, position)
    }
  }

  #followParameter(step: ParameterStep, start: number): MatchedSuffix | undefined {
    const { node } = step
    let ending = this.#firstEnding(step, start + 1)
    if (!ending) return undefined
    const reach = node.pattern ? node.pattern.reach(this.#text, start) : this.#text.indexOf('/', start)
    for (; ending && ending.position <= reach; ending = this.#firstEnding(step, ending.position + 1)) {
      const value = toValue(this.#text.slice(start, ending.position))
      if (!node.pattern || node.pattern.accepts(value)) return { node, value, rest: ending.rest }
    }
    return undefined
  }

  #firstEnding(step: ParameterStep, from: number): Ending {
    const known = this.#endings.get(step) ?? new Array<Ending | undefined>(this.#length + 1)
    this.#endings.set(step, known)

    let position = from
    let ending: Ending = null
    for (; position <= this.#length; position++) {
      if (known[position] !== undefined) {
        ending = known[position] ?? null
        break
      }
      const splitsCharacter = (this.#text.codePointAt(position - 1) ?? 0) > 0xffff
      const rest = splitsCharacter ? undefined : this.follow(step.next, position)
      if (rest) {
        ending = { position, rest }
        break
      }
    }
    for (let index = from; index <= Math.min(position, this.#length); index++) known[index] = ending
    return ending
  }
}
