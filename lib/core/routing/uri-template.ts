import { onDemand } from '../runtime/on-demand.js'
import { toPlainData } from '../values/plain-data.js'
import { type DataRecord, getOwn } from '../values/records.js'

const library = onDemand<typeof import('url-template')>('url-template')

const EXPRESSIONS = /\{([+#./;?&]?)([^{}]*)\}/g
const WELL_FORMED = /^(?:[^{}]|\{[+#./;?&]?[\w.]+(?::\d+|\*)?(?:,[\w.]+(?::\d+|\*)?)*\})*$/

export function isUriTemplate(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && WELL_FORMED.test(value)
}

/**
 * A URI template (RFC 6570), such as `/articles/{id}{?fields}`.
 *
 * @example
 * ```ts
 * import { UriTemplate } from 'restful-kit/extension'
 *
 * const template = new UriTemplate('/articles/{id}{?fields}')
 * console.log(template.expand({ id: 7, fields: 'title' })) // /articles/7?fields=title
 * ```
 */
export class UriTemplate {
  readonly source: string
  readonly variables: readonly string[]
  /** The variables in `{name}` and `{+name}`, without which it would name another resource. */
  readonly required: readonly string[]

  constructor(source: string) {
    if (!isUriTemplate(source))
      throw new TypeError(`"${source}" is not a path or a URI template such as /articles/{id}`)
    const expressions = [...source.matchAll(EXPRESSIONS)]
    this.source = source
    this.variables = expressions.flatMap(([, , list = '']) => namesIn(list))
    this.required = expressions.flatMap(([, operator, list = '']) =>
      operator === '' || operator === '+' ? namesIn(list) : [],
    )
  }

  /** The required variables that have no value. Empty text counts as none, since `/articles/` is the list. */
  lacks(values: DataRecord): string[] {
    return this.required.filter((name) => (getOwn(values, name) ?? '') === '')
  }

  expand(values: DataRecord): string {
    return this.variables.length === 0 ? this.source : this.#expand(this.source, values)
  }

  /** Fills in what it can, and leaves the rest as a template. */
  expandKnown(values: DataRecord): string {
    // As one expression, or a value of the second would follow a question mark that may never come.
    const joined = this.source.replace(/\{\?[^}]*(?:\}\{&[^}]*)+\}/g, (query) => query.replaceAll('}{&', ','))
    return joined.replace(EXPRESSIONS, (expression, operator: string, list: string) => {
      const unknown = list.split(',').filter((item) => (getOwn(values, namesIn(item)[0] ?? '') ?? '') === '')
      if (unknown.length === 0) return this.#expand(expression, values)
      const known = operator === '?' || operator === '&' ? this.#expand(expression, values) : ''
      return known ? `${known}{&${unknown.join()}}` : expression
    })
  }

  #expand(source: string, values: DataRecord): string {
    const entries = this.variables.map((name) => {
      const value = toPlainData(getOwn(values, name))
      return [name, typeof value === 'string' ? value.toWellFormed() : value]
    })
    return library().parseTemplate(source).expand(Object.fromEntries(entries))
  }
}

function namesIn(list: string): string[] {
  return list.split(',').map((item) => item.replace(/[:*].*/, ''))
}
