import { listAt } from '../../core/schema/schema-document.js'
import { type DataRecord, isRecord } from '../../core/values/records.js'
import { unusedName } from '../../description/subschemas.js'

/** One member of an object type. */
export interface Member {
  readonly name: string
  readonly type: string
  readonly isRequired: boolean
  readonly comment?: string
}

// The file's own names, and the global ones that it uses.
const TAKEN = ['Api', 'Condition', 'OneOrMore', 'Array', 'Blob', 'Record']
const SCALARS: Record<string, string> = {
  string: 'string',
  number: 'number',
  integer: 'number',
  boolean: 'boolean',
  null: 'null',
}

/** Writes JSON Schemas as TypeScript types. The user's text goes in only as string literals and comments. */
export class TypeWriter {
  readonly #names = new Map<string, string>()

  /** The type's name for that of a schema. */
  nameOf(schemaName: string): string {
    const words = schemaName.split(/[^A-Za-z\d]+/).map((it) => it.charAt(0).toUpperCase() + it.slice(1))
    const isTaken = (name: string): boolean => [...TAKEN, ...this.#names.values()].includes(name)
    const name =
      this.#names.get(schemaName) ?? unusedName(words.join('').replace(/^(?![A-Z])/, 'Schema'), isTaken)
    this.#names.set(schemaName, name)
    return name
  }

  /** Its references are the bare names of schemas. */
  write(schema: unknown): string {
    if (!isRecord(schema)) return schema === false ? 'never' : 'unknown'
    const parts = [
      typeof schema.$ref === 'string' ? this.nameOf(schema.$ref) : this.#ownType(schema),
      ...listAt(schema, 'allOf').map((it) => this.write(it)),
      ...['anyOf', 'oneOf'].map((key) =>
        schema[key] ? union(listAt(schema, key).map((it) => this.write(it))) : 'unknown',
      ),
    ].filter((it) => it !== 'unknown')
    return parts.length < 2 ? (parts[0] ?? 'unknown') : parts.map((it) => `(${it})`).join(' & ')
  }

  #ownType(schema: DataRecord): string {
    if (isRecord(schema.not) && Object.keys(schema.not).length === 0) return 'never'
    if ('const' in schema) return JSON.stringify(schema.const)
    if (schema.enum) return union(listAt(schema, 'enum').map((it) => JSON.stringify(it)))
    const types = [schema.type ?? (schema.properties ? 'object' : [])].flat() as string[]
    if (types.length === 0) return 'unknown'
    return union(
      types.map((type) => {
        if (type === 'object') return this.#object(schema)
        if (type === 'array') return this.#list(schema)
        return type === 'string' && schema.format === 'binary' ? 'Blob' : (SCALARS[type] ?? 'unknown')
      }),
    )
  }

  #object(schema: DataRecord): string {
    const required = listAt(schema, 'required')
    const members = Object.entries(schema.properties ?? {}).map(([name, it]) => ({
      name,
      type: this.write(it),
      isRequired: required.includes(name),
      comment: commentOf(it),
    }))
    const { additionalProperties, patternProperties = {} } = schema
    const others = [additionalProperties || [], Object.values(patternProperties as object)].flat()
    if (others.length === 0 && (schema.properties || additionalProperties === false))
      return objectType(members)
    // An index signature has to fit the named members too.
    const type =
      members.length > 0 || others.length === 0 ? 'unknown' : union(others.map((it) => this.write(it)))
    return objectType(members, `[key: string]: ${type}`)
  }

  #list(schema: DataRecord): string {
    const items = listOf(this.write(schema.items))
    if (!schema.prefixItems) return items
    const first = listAt(schema, 'prefixItems').map((it) => this.write(it))
    const isClosed = schema.items === false || schema.items === undefined
    return `[${[...first, ...(isClosed ? [] : [`...${items}`])].join(', ')}]`
  }
}

export function union(types: readonly string[]): string {
  return types.includes('unknown') ? 'unknown' : [...new Set(types)].join(' | ') || 'never'
}

export function literals(texts: readonly string[]): string {
  return union(texts.map((it) => JSON.stringify(it)))
}

export function objectType(members: readonly Member[], ...otherLines: string[]): string {
  const lines = members.map(({ name, type, isRequired, comment }) => {
    const key = /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name)
    return `${docComment(comment)}${key}${isRequired ? '' : '?'}: ${type}`
  })
  const body = [...lines, ...otherLines].join('\n')
  return body ? `{\n${body.replaceAll('\n', '\n  ').replace(/^/, '  ')}\n}` : 'Record<never, never>'
}

/** With its line break. Empty for no text. */
export function docComment(text: string | undefined): string {
  if (!text) return ''
  const lines = text
    .replaceAll('*/', '*\\/')
    .replaceAll('@ts-', '\\@ts-')
    .split(/\r\n?|[\n\u2028\u2029]/)
  return lines.length === 1
    ? `/** ${lines[0]} */\n`
    : `/**\n${lines.map((it) => ` * ${it}`.trimEnd()).join('\n')}\n */\n`
}

export function commentOf(schema: unknown): string | undefined {
  if (!isRecord(schema)) return undefined
  return [schema.description, schema.deprecated && '@deprecated'].filter(Boolean).join('\n')
}

function listOf(type: string): string {
  return /^\w+$/.test(type) ? `${type}[]` : `Array<${type}>`
}
