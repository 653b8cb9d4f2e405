import { pathOnWire } from '../../core/filter/field-names.js'
import { Mime } from '../../core/mapping/mapper.js'
import { type DataRecord, isRecord, valueAt } from '../../core/values/records.js'
import { alternativesOf, type Bundle, opened, propertiesOf } from '../../description/bundle.js'
import type { SchemaComponents } from '../../description/components.js'
import type { Operation, Parameter } from '../../description/operation.js'
import { errorsOf } from '../../description/statuses.js'
import { literals, type Member, objectType, type TypeWriter, union } from './type-writer.js'

/** The types that operations use, with their declarations. */
export const HELPER_TYPES: Readonly<Record<string, string>> = {
  OneOrMore: 'type OneOrMore<Name> = Name | readonly Name[]',
  Condition: `type Condition<Value> =
  | Value
  | ({ [Operator in 'eq' | 'ne' | 'gt' | 'gte' | 'lt' | 'lte']?: Value } & {
      in?: readonly Value[]
      nin?: readonly Value[]
      null?: boolean
      contains?: string
      startsWith?: string
    })`,
}

/** Writes what `createClient` needs to know of each operation. */
export class OperationTypes {
  readonly #types: TypeWriter
  readonly #components: SchemaComponents

  constructor(types: TypeWriter, components: SchemaComponents) {
    this.#types = types
    this.#components = components
  }

  write(operation: Operation): string {
    const { endpoint, parameters, isPaged, isStream } = operation
    const { list, convention, outputFields, embedded = [] } = endpoint.filter
    const choices = (key: string, names: readonly string[] | undefined): string | undefined => {
      if (!parameters.some((it) => isOfList(it, operation) && it.name === key)) return undefined
      return names ? literals(names.map((it) => pathOnWire(it, convention))) : 'string'
    }
    // The result comes first, so that it gets the plain name where the input has the same title.
    const result = this.#result(operation)
    const types = {
      request: this.#request(operation),
      result,
      errors: union([...errorsOf(operation).keys()].sort().map(String)),
      include: choices('include', list?.include),
      fields: choices('fields', (list?.fields ?? outputFields())?.concat(embedded)),
      isPaged: isPaged ? 'true' : undefined,
      isStream: isStream ? 'true' : undefined,
    }
    return objectType(
      Object.entries(types).flatMap(([name, type]) => (type ? { name, type, isRequired: true } : [])),
    )
  }

  #request(operation: Operation): string {
    const { parameters, body } = operation
    const groups = { params: 'path', query: 'query' }
    const members = Object.entries(groups).flatMap(([name, place]): Member[] => {
      const inside = parameters
        .filter((it) => it.in === place)
        .flatMap((it) => this.#parameter(it, operation))
      const isRequired = inside.some((it) => it.isRequired)
      return inside.length > 0 ? [{ name, type: objectType(inside), isRequired }] : []
    })
    if (body) {
      const isList = alternativesOf(body)
        .flat()
        .some(({ type }) => type === 'array')
      const isRequired = isList || propertiesOf(body).some((it) => it.isRequired)
      members.push({ name: 'body', type: this.#body(body, operation), isRequired })
    }
    return objectType(members)
  }

  /** The client sends data as JSON or as a form. Any other format is a `Blob`, which knows its type. */
  #body(body: Bundle, { endpoint: { options, input } }: Operation): string {
    const data = this.#type(body)
    if (data === 'unknown') return data
    if (options.upload) return `((${data}) & { file?: Blob }) | Blob`
    const types = input.formats.readableTypes
    if (!types.includes(Mime.JSON) && !types.includes('multipart/form-data')) return 'Blob'
    const isAskedFor = [options.consumes, options.produces].flat().includes(Mime.CSV)
    return isAskedFor && types.includes(Mime.CSV) ? `${data} | Blob` : data
  }

  #parameter(parameter: Parameter, operation: Operation): Member[] {
    const { name, isRequired, description, schema } = parameter
    const member = (type: string): Member[] => [{ name, type, isRequired, comment: description }]
    if (parameter.in === 'path') return member(this.#type(schema).replace(/^string$/, 'string | number'))
    if (!isOfList(parameter, operation)) return member(this.#type(schema))
    // The client types these two by itself, since the result follows them.
    if (name === 'include' || name === 'fields') return []

    const { list, convention } = operation.endpoint.filter
    const onWire = (paths: readonly string[] = []): string[] => paths.map((it) => pathOnWire(it, convention))
    if (name === 'sort')
      return member(
        `OneOrMore<${list ? literals(onWire(list.sort).flatMap((it) => [it, `-${it}`])) : 'string'}>`,
      )
    if (name !== 'filter') return member(this.#type(schema))
    if (!list) return member('{ [name: string]: Condition<string | number | boolean> }')
    const conditionOn = (path: string): Member => ({
      name: path,
      type: `Condition<${this.#valueAt(path, operation.output)}>`,
      isRequired: false,
    })
    return member(objectType(onWire(list.filter).map(conditionOn)))
  }

  /** The type of the output's field at a dotted path, through lists and without `null`. */
  #valueAt(path: string, output: Bundle = { root: {}, definitions: {} }): string {
    const within = (nodes: readonly unknown[]): DataRecord[] =>
      nodes
        .filter(isRecord)
        .flatMap((node) => alternativesOf(output, node))
        .map((parts): DataRecord => Object.assign({}, ...parts))
        .flatMap((node): DataRecord[] => (node.items ? within([node.items]) : [node]))
    let found = within([output.root])
    for (const name of path.split('.')) found = within(found.map((it) => valueAt(it, ['properties', name])))
    const types = found.flatMap(({ type, enum: values, const: value }) => {
      const listed = (values ?? (value === undefined ? undefined : [value])) as unknown[] | undefined
      if (listed) return listed.map((it) => JSON.stringify(it))
      return [type].flat().map((it) => this.#types.write({ type: it }))
    })
    const written = union(types.filter((it) => it !== 'null'))
    return written === 'never' || written === 'unknown' ? 'string | number | boolean' : written
  }

  #result({ endpoint, output, isStream }: Operation): string {
    if (endpoint.usualStatus === 204) return 'undefined'
    if (isStream) return output ? this.#type(opened(output)) : 'unknown[]'
    const { types } = endpoint.offer
    if (types.some((it) => it === Mime.JSON || it.endsWith('+json')))
      return output ? this.#type(opened(output)) : 'unknown'
    return union(types.map((it) => (/^text\/|[/+]xml$/.test(it) ? 'string' : 'Blob')))
  }

  #type(schema: Bundle): string {
    return this.#types.write(this.#components.place(schema))
  }
}

/** Whether `RequestFilter` reads it, and not a schema of the user's. */
function isOfList({ name, in: place }: Parameter, { endpoint }: Operation): boolean {
  const { schema, querySchema } = endpoint.input
  const isDeclared = [schema, querySchema].some((it) => it?.takes?.declares(name))
  return place === 'query' && !isDeclared && ['sort', 'filter', 'fields', 'include'].includes(name)
}
