import { type DataRecord, getOwn } from '../core/values/records.js'
import type { Bundle } from './bundle.js'
import { mapSubschemas, referenceOf, toIdentifier, unusedName } from './subschemas.js'

const SCHEMAS = '#/components/schemas/'

/** The named schemas of a document. Equal ones share an entry, and different ones with one name get a number. */
export class SchemaComponents {
  readonly schemas: Record<string, DataRecord>
  readonly #prefix: string
  readonly #byContent = new Map<string, string>()

  /** `schemas` may hold someone else's already, which keep their names. */
  constructor(schemas: Record<string, DataRecord> = {}, prefix: string = SCHEMAS) {
    this.schemas = schemas
    this.#prefix = prefix
  }

  /** The schema as it stands in an operation, with its named parts moved here. */
  place(bundle: Bundle, node: DataRecord = bundle.root): DataRecord {
    const isNamed = typeof node.title === 'string' && node.properties !== undefined
    return isNamed ? { $ref: this.#define(node.title as string, node, bundle) } : this.#inline(node, bundle)
  }

  #inline(node: DataRecord, bundle: Bundle): DataRecord {
    const placed = mapSubschemas(node, (schema) => this.place(bundle, schema))
    const name = referenceOf(node)
    return name === undefined
      ? placed
      : { ...placed, $ref: this.#define(name, getOwn(bundle.definitions, name) ?? {}, bundle) }
  }

  #define(wanted: string, node: DataRecord, bundle: Bundle): string {
    const content = `${wanted} ${contentOf(node, bundle)}`
    let name = this.#byContent.get(content)
    if (name === undefined) {
      name = unusedName(toIdentifier(wanted), (it) => it in this.schemas)
      this.#byContent.set(content, name)
      this.schemas[name] = {}
      this.schemas[name] = this.#inline(node, bundle)
    }
    return this.#prefix + name
  }
}

// With all that it refers to, since two schemas of the same text may mean different things by one reference.
function contentOf(node: DataRecord, { definitions }: Bundle): string {
  const reached = new Set([node])
  const visit = (schema: DataRecord): DataRecord => {
    const target = getOwn(definitions, referenceOf(schema) ?? '')
    if (target) reached.add(target)
    return mapSubschemas(schema, visit)
  }
  for (const schema of reached) visit(schema)
  return JSON.stringify([...reached])
}
