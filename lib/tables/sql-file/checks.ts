import type { StandardSchemaV1 } from '@standard-schema/spec'
import { readSchema, type SchemaView } from '../../extension/index.js'
import { StartupError } from '../../index.js'
import type { Row } from '../definition.js'

export type Schema = Parameters<typeof readSchema>[0]

export interface Check {
  readonly names: readonly string[]
  /** Gives what the schema makes of the value. An invalid value is the program's error, and not the client's. */
  run(value: Row): Promise<Row>
}

const DECIMAL = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i
const ZONELESS = /^\d{4}-\d\d-\d\d[ T][\d:.]+$/

export function inputCheck(
  schema: Schema,
  label: string,
  view: SchemaView = readSchema(schema, label),
): Check {
  const standard = (schema as Partial<StandardSchemaV1>)['~standard']
  const run = async (value: Row): Promise<Row> => {
    if (!standard) return (await view.checkOutput(value)) as Row
    const result = await standard.validate(value)
    if (!result.issues) return result.value as Row
    const faults = result.issues.map(({ path = [], message }) => {
      const field = path.map((it) => String(typeof it === 'object' ? it.key : it)).join('.')
      return field ? `${field}: ${message}` : message
    })
    throw new TypeError(`A value does not fit the ${label}. ${faults.join('; ')}`)
  }
  return { names: view.names, run }
}

/** Keeps the declared columns, each in its declared type, whichever type the driver gave it. */
export function rowCheck(schema: Schema, label: string): Check {
  const view = readSchema(schema, label)
  const { names, run } = inputCheck(schema, label, view)
  if (!view.outputJson)
    throw new StartupError(
      'RK_SQL_FILE_INVALID',
      `The ${label} does not tell its types. Use zod 4 or ArkType, or wrap a Valibot schema in toStandardJsonSchema.`,
    )
  const wanted = new Map(names.map((name) => [name, view.typesOf(name)]))
  const byLowerCase = new Map(names.map((name) => [name.toLowerCase(), name]))
  const castAll = (row: Row): Row =>
    Object.fromEntries(
      Object.entries(row).flatMap(([name, value]) => {
        const types = wanted.get(name)
        const meant = types ? undefined : byLowerCase.get(name.toLowerCase())
        if (meant && !(meant in row))
          throw new TypeError(
            `The ${label} declares "${meant}", and the column is "${name}". Put its alias in quotes`,
          )
        return types ? [[name, cast(value, types, name)]] : view.isOpen ? [[name, value]] : []
      }),
    )
  return { names, run: (row) => run(castAll(row)) }
}

function cast(value: unknown, types: ReadonlySet<string>, name: string): unknown {
  if (value instanceof Date) return types.has('string') && !types.has('date') ? value.toISOString() : value
  if (value instanceof Uint8Array || value instanceof ArrayBuffer) {
    const bytes = Buffer.from(new Uint8Array(value))
    return types.has('string') ? bytes.toString('base64') : bytes
  }
  if (!['string', 'number', 'bigint'].includes(typeof value) || types.has(typeof value)) return value
  const text = String(value)
  if (DECIMAL.test(text) && (types.has('number') || types.has('integer'))) {
    if (/^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)))
      throw new RangeError(
        `The column "${name}" holds an integer that a number would round. Declare it as text`,
      )
    return Number(text)
  }
  if (types.has('boolean') && /^[01]$/.test(text)) return text === '1'
  if (typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value) && types.size > 0)
    throw new RangeError(`The driver has rounded the column "${name}". Cast it to text in the SQL`)
  if (types.has('bigint') && /^-?\d+$/.test(text)) return BigInt(text)
  if (typeof value !== 'string') return types.has('string') ? text : value
  if (types.has('date')) return new Date(ZONELESS.test(text) ? `${text.replace(' ', 'T')}Z` : text)
  return (types.has('object') || types.has('array')) && /^\s*[[{]/.test(text) ? JSON.parse(text) : value
}
