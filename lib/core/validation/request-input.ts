import { isDeepStrictEqual } from 'node:util'
import type { Convention } from '../conventions/convention.js'
import { clientError, type HttpError } from '../errors/http-error.js'
import type { BodySettings, ParsedBody } from '../mapping/request-body.js'
import { andThen, isThenable, type MaybePromise } from '../runtime/maybe-promise.js'
import type { CompiledSchema } from '../schema/compiled-schema.js'
import type { Issue, Verdict } from '../schema/schema.js'
import type { InputReader } from '../schema/writer/input-reader.js'
import { type DataRecord, getOwn, isPlainRecord, valueAt } from '../values/records.js'
import type { UploadedFile, UploadStream } from '../values/uploaded-file.js'
import { mergeParts, pickParams, withOtherParams } from './action-argument.js'
import { explainDate } from './date-messages.js'
import { type Field, FieldNode } from './field.js'
import { DeclaredValue } from './guides.js'
import { toCodeData, toWirePath } from './incoming-data.js'
import type { Input } from './input.js'
import { validatePatch } from './patch.js'
import { RuleRun } from './rule-run.js'
import { translate } from './translation.js'
import { declaredFiles, toFileTree, uploadsAmong, withFiles } from './uploads.js'

/** The same for every request to one action. */
export interface InputSettings extends BodySettings {
  /** That of the option `input`, or of `body`. */
  readonly schema: CompiledSchema | undefined
  /** Whether it is that of `body`. */
  readonly isBodyAlone?: boolean
  readonly querySchema?: CompiledSchema
  readonly convention: Convention
  /** Compiled at first use. Absent where the body is never all of the input. */
  readonly reader?: () => InputReader
  /** Query keys that belong to the toolkit, such as `pretty`. */
  readonly ownQueryKeys: ReadonlySet<string>
  /** Fields that the server supplies, in each spelling that a client's key could come to. */
  readonly boundKeys?: readonly string[]
  /** The fields that the mask's parameters fill, where their names differ. */
  readonly pathFields?: Readonly<Record<string, string>>
  /** Set for a PATCH, with the names of its query parameters, which keep their defaults. */
  readonly patch?: { readonly queryNames: readonly string[] }
}

export interface InputSource {
  readonly source: { readonly headers: { readonly 'content-type'?: string } }
  readonly hasQuery: boolean
  readonly rawQuery: DataRecord
  /** `undefined` until the body has been read. */
  readonly parsedBody: ParsedBody | undefined
  /** Whether it is too late for rules. */
  readonly isValidated: boolean
  /** A field that the signing protocol added, as it is spelled on the wire. */
  readonly protocolKey: string | undefined
  /** Fields that the server supplies. */
  readonly bound: DataRecord | undefined
  /** Translations into the request's language. */
  readonly messages: Readonly<Record<string, string>> | undefined
}

export class RequestInput implements Input {
  readonly #settings: InputSettings
  readonly #source: InputSource
  #issues: (Issue & { code?: number })[] = []
  #fields: FieldNode | undefined
  /** `read` is what the format gave, by the declarations that were known then. */
  #body: { value: unknown; read: unknown; guided: ParsedBody['guided'] } | undefined
  #query: DataRecord | undefined
  #merged: DataRecord | undefined
  #params: DataRecord | undefined
  #schemaValue: unknown
  #valid: DataRecord | undefined

  constructor(settings: InputSettings, source: InputSource) {
    this.#settings = settings
    this.#source = source
  }

  get body(): unknown {
    // A hook may have asked before a token showed how much of the body is signed.
    if (!this.#body || this.#body.guided !== this.#parsed.guided) this.#takeBody(this.#readBody())
    return this.#body?.value
  }

  get stream(): UploadStream | undefined {
    return this.#parsed.stream
  }

  get query(): DataRecord {
    this.#query ??= this.#convertQuery(this.#source.rawQuery)
    return this.#query
  }

  get files(): readonly UploadedFile[] {
    return this.#parsed.files
  }

  get data(): DataRecord {
    const { body } = this
    return Array.isArray(body) ? (body as unknown as DataRecord) : this.#fieldData
  }

  get valid(): DataRecord {
    return this.#valid ?? this.#combine(this.#fields && this.#runRules(this.#fields).valid)
  }

  get(path: string): unknown {
    return valueAt(this.data, path.split('.'))
  }

  field(path: string): Field {
    if (this.#source.isValidated)
      throw new Error(`The field "${path}" is declared after validation. Move it to validate<Action>()`)
    this.#fields ??= new FieldNode('')
    return this.#fields.descendant(path)
  }

  addError(path: string, message: string, code = 0): void {
    this.#issues.push({ path: path.split('.'), message, own: message, rule: 'custom', code })
  }

  [Symbol.iterator](): Iterator<[string, unknown]> {
    return Object.entries(this.data)[Symbol.iterator]()
  }

  /** Checks the input and the mask's parameters against the schemas, and gives the action's argument. */
  applySchema(given: DataRecord): MaybePromise<unknown> {
    const { schema, querySchema, pathFields } = this.#settings
    const params = pathFields
      ? Object.fromEntries(Object.entries(given).map(([name, it]) => [getOwn(pathFields, name) ?? name, it]))
      : given
    this.#params = params
    const verdict = schema && this.#check(schema, params)
    if (!querySchema && !isThenable(verdict)) return this.#argumentFrom(verdict, undefined, params)
    return andThen(verdict, (ofBody) =>
      andThen(querySchema?.validate(this.#candidateFor(querySchema, undefined, params)), (ofQuery) =>
        this.#argumentFrom(ofBody, ofQuery, params),
      ),
    )
  }

  /** Runs the declared rules. If anything so far was wrong it gives the 422, or rejects with it. */
  validate(): HttpError | PromiseLike<void> | undefined {
    const run = this.#fields && this.#runRules(this.#fields)
    const pending = run?.runCallbacks()
    if (!pending) return this.#conclude(run)
    return pending.then(() => {
      const error = this.#conclude(run)
      if (error) throw error
    })
  }

  assertNoErrors(): void {
    if (this.#issues.length > 0) throw this.#toError()
  }

  #toError(): HttpError {
    const { schema, querySchema, convention, limits } = this.#settings
    const errors = this.#issues.slice(0, limits.errors).map((issue) => {
      const { path, rule, code = 0 } = issue
      const shape = (querySchema?.takes?.declares(path[0] ?? '') ? querySchema : schema)?.takes
      const field = toWirePath(path, shape, convention)
      const message = translate(
        explainDate(issue, shape, () => this.#sentAt(path)),
        this.#source.messages,
      )
      const place = this.#body?.guided?.placeOf?.(field)
      return { field, message: place ? `${message} (${place})` : message, code, rule }
    })
    const listed = fieldsIn(errors)
    const cut =
      this.#issues.length > errors.length
        ? `. Only the first ${limits.errors} errors are listed (limits.errors)`
        : ''
    return clientError(422, `Validation Failed: check ${listed}${cut}`, { errors })
  }

  #sentAt(path: readonly string[]): unknown {
    return valueAt(this.#params, path) ?? valueAt(this.body, path) ?? valueAt(this.query, path)
  }

  #check(schema: CompiledSchema, params: DataRecord): MaybePromise<Verdict> {
    const read = this.#readAtOnce(schema, params)
    if (read) return { value: read }
    const { body } = this
    const { patch } = this.#settings
    const sent = isPlainRecord(body) ? this.#candidateFor(schema, body, params) : body
    return patch
      ? validatePatch(schema, sent, this.#source.source.headers['content-type'], patch.queryNames)
      : schema.validate(sent)
  }

  #readAtOnce({ takes }: CompiledSchema, params: DataRecord): unknown {
    const { hasQuery, protocolKey } = this.#source
    const { value, isJson } = this.#parsed
    // A hook that has had the body may have changed it.
    const readsQuery = hasQuery && !this.#settings.isBodyAlone
    if (!isJson || readsQuery || protocolKey !== undefined || this.#body) return undefined
    for (const name in params) if (takes?.declares(name) ?? true) return undefined
    return this.#settings.reader?.()(value)
  }

  /** Without a `body`, it is for the schema of the query. */
  #candidateFor(schema: CompiledSchema, body: DataRecord | undefined, params: DataRecord): DataRecord {
    const { takes, structure } = schema
    const declared = pickParams(params, (name) => !takes || takes.declares(name))
    const query = body && this.#settings.isBodyAlone ? undefined : this.#queryFor(schema)
    const candidate =
      query || declared
        ? { ...query, ...body, ...(declared && (toCodeData(declared, takes, {}, true) as DataRecord)) }
        : { ...body }
    this.#dropProtocolKey(candidate, schema)
    if (!body || !structure?.describesObject || this.files.length === 0) return candidate
    const files = declaredFiles(this.#withoutBound(this.#fileTree), structure)
    // The path wins over a file too.
    return {
      ...(withFiles(candidate, files) as DataRecord),
      ...pickParams(candidate, (it) => Object.hasOwn(declared ?? {}, it)),
    }
  }

  #argumentFrom(verdict: Verdict | undefined, ofQuery: Verdict | undefined, params: DataRecord): unknown {
    if (verdict?.issues || ofQuery?.issues) {
      this.#issues = this.#issues.concat(verdict?.issues ?? [], ofQuery?.issues ?? [])
      return params
    }
    const { schema, querySchema } = this.#settings
    let value = verdict && schema?.withoutUndeclared(verdict.value)
    if (ofQuery && querySchema) {
      const query = querySchema.withoutUndeclared(ofQuery.value) as DataRecord
      if (!schema) value = query
      else if (isPlainRecord(value))
        value = mergeParts({ schema, value }, { schema: querySchema, value: query })
      // Beside a body that is a list, the argument has no place for it.
      else this.#query = query
    }
    this.#schemaValue = value
    return isPlainRecord(value) ? withOtherParams(value, params, schema, querySchema) : value
  }

  #dropProtocolKey(candidate: DataRecord, { takes }: CompiledSchema): void {
    const { protocolKey } = this.#source
    if (protocolKey === undefined) return
    const name = this.#settings.convention.toCode?.(protocolKey) ?? protocolKey
    if (!takes?.declares(name)) delete candidate[name]
  }

  #conclude(run: RuleRun | undefined): HttpError | undefined {
    if (run?.issues.length) this.#issues = [...run.issues, ...this.#issues]
    if (this.#issues.length > 0) return this.#toError()
    this.#valid = this.#combine(run?.valid)
    return undefined
  }

  #readBody(): unknown {
    const { value, guided } = this.#parsed
    const { schema, convention } = this.#settings
    const shape = schema?.takes ?? schema?.structure
    if (!guided) return value
    return guided.read(new DeclaredValue(shape, this.#fields, convention))
  }

  #takeBody(read: unknown): void {
    const { isTextual, guided } = this.#parsed
    this.#body = {
      value: read === undefined ? {} : this.#convert(read, isTextual, guided !== undefined),
      read,
      guided,
    }
    this.#merged = undefined
  }

  get #parsed(): ParsedBody {
    const parsed = this.#source.parsedBody
    if (!parsed)
      throw new Error('The body is read after authorization. Await this.request.input() to have it sooner')
    return parsed
  }

  get #fieldData(): DataRecord {
    const { body } = this
    const { hasQuery, bound } = this.#source
    // Not kept: a hook may have asked before the bound values were there.
    if (bound) return { ...this.query, ...(isPlainRecord(body) ? body : {}), ...bound }
    if (!isPlainRecord(body)) return this.query
    this.#merged ??= hasQuery ? { ...this.query, ...body } : body
    return this.#merged
  }

  #queryFor({ takes }: CompiledSchema): DataRecord | undefined {
    if (!this.#source.hasQuery) return undefined
    const { convention, ownQueryKeys } = this.#settings
    const isForSchema = (key: string): boolean =>
      !ownQueryKeys.has(key) || [key, convention.toCode?.(key) ?? key].some((it) => takes?.declares(it))
    const entries = Object.entries(this.#source.rawQuery).filter(([key]) => isForSchema(key))
    return this.#convertQuery(Object.fromEntries(entries))
  }

  #convertQuery(query: DataRecord): DataRecord {
    const { querySchema, isBodyAlone, convention } = this.#settings
    const schema = querySchema || isBodyAlone ? querySchema : this.#settings.schema
    const shape = schema?.takes?.types.has('object') ? schema.takes : undefined
    return this.#withoutBound(toCodeData(query, shape, convention, true)) as DataRecord
  }

  #convert(value: unknown, isTextual: boolean, mayHoldJson: boolean): unknown {
    const { schema, convention } = this.#settings
    return this.#withoutBound(toCodeData(value, schema?.takes, convention, isTextual, mayHoldJson))
  }

  #withoutBound(data: unknown): unknown {
    const { boundKeys } = this.#settings
    return boundKeys && isPlainRecord(data)
      ? Object.fromEntries(Object.entries(data).filter(([key]) => !boundKeys.includes(key)))
      : data
  }

  #runRules(fields: FieldNode): RuleRun {
    const { convention, limits } = this.#settings
    if (this.#body?.guided) {
      // Only if the rules make a difference, since a hook may have changed the body that it was given.
      const read = this.#readBody()
      if (!isDeepStrictEqual(read, this.#body.read)) this.#takeBody(read)
    }
    const data = this.files.length === 0 ? this.#fieldData : this.#fieldDataWithFiles(fields)
    return new RuleRun(fields, data, limits.errors, convention)
  }

  #fieldDataWithFiles(fields: FieldNode): DataRecord {
    const data = withFiles(this.#fieldData, this.#withoutBound(this.#fileTree)) as DataRecord
    const { toCode } = this.#settings.convention
    // A rule may also name a field as the form does, brackets included.
    for (const { key } of fields.children ?? []) {
      const named = key.includes('[')
        ? this.files.filter(({ field }) => (toCode?.(field) ?? field) === key)
        : []
      if (named.length > 0) data[key] = named.length > 1 ? named : named[0]
    }
    return data
  }

  get #fileTree(): DataRecord {
    const { schema, convention, limits } = this.#settings
    return toFileTree(this.files, schema?.takes, convention, limits)
  }

  // The schema's value wins, since it has been cast and stripped, and holds the path's parameters.
  #combine(byRules: DataRecord | undefined): DataRecord {
    const bySchema = this.#schemaValue as DataRecord | undefined
    if (!byRules || !isPlainRecord(bySchema)) return bySchema ?? byRules ?? {}
    return { ...byRules, ...bySchema, ...(this.files.length > 0 && uploadsAmong(byRules, bySchema)) }
  }
}

function fieldsIn(errors: readonly { field: string }[]): string {
  const names: string[] = []
  for (const { field } of errors) {
    const name = field || 'the input as a whole'
    if (names.includes(name)) continue
    if (names.length === 10) return `${names.join(', ')} and others`
    names.push(name)
  }
  return names.join(', ')
}
