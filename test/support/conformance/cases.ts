import fc from 'fast-check'
import { invalidValues } from './invalid-values.js'
import { recordOf } from './valid-values.js'
import { canTravel, FORM_TYPE, JSON_TYPE } from './wire.js'

const PLACES = ['path', 'query', 'header']
// So that most requests name a row that exists.
const LIKELY_IDS = [1, '1', 2, '2', 3, '3']

/**
 * The requests for one operation. `kind` is `valid`, `invalid` or `missing header`, or `probe` for one of which
 * the document says only how it may be answered. `login` is `right`, `wrong` or `none`.
 */
export function casesFor(operation, document, valuesOf, { seed, runs }) {
  const { parameters, requestBody, responses } = operation
  const types = [JSON_TYPE, FORM_TYPE].filter((it) => requestBody?.content[it])
  const schemaIn = (type) => requestBody.content[type].schema
  const some = (arbitrary, numRuns) => fc.sample(arbitrary, { seed, numRuns })
  const example = (schema, place) => {
    const fitting = some(valuesOf(schema), 30).filter((it) => canTravel(place, it))
    return [...LIKELY_IDS, 'Plain words'].find((it) => document.fits(schema, it)) ?? fitting[0]
  }

  const parameterValues = ({ in: place, schema }) => {
    const any = valuesOf(schema).map((it) => (canTravel(place, it) ? it : example(schema, place)))
    // A header may be a key that counts only once, so most of its values are new.
    const fresh = fc.noBias(fc.uuid())
    if (place === 'header' && document.fits(schema, some(fresh, 1)[0]))
      return fc.oneof({ arbitrary: fresh, weight: 3 }, any)
    const likely = LIKELY_IDS.filter((it) => place === 'path' && document.fits(schema, it))
    return likely.length > 0 ? fc.oneof({ arbitrary: fc.constantFrom(...likely), weight: 4 }, any) : any
  }
  const byPlace = (make) =>
    Object.fromEntries(PLACES.map((place) => [place, make(parameters.filter((it) => it.in === place))]))
  const bodies = types.map((type) =>
    valuesOf(schemaIn(type)).map((body) => ({
      type: body?.constructor === Object ? type : JSON_TYPE,
      body,
    })),
  )
  const accepted = Object.values(responses).flatMap((it) => Object.keys(document.follow(it).content ?? {}))
  const offered = Object.keys(Object.values(responses)[0].content ?? {})
  const valid = fc
    .record({
      values: fc.record(
        byPlace((own) => recordOf(own.map((it) => [it.name, parameterValues(it), it.required]))),
      ),
      content: types.length > 0 ? fc.oneof(...bodies) : fc.constant({}),
      accept: fc.option(fc.constantFrom(undefined, ...offered), { nil: undefined, freq: 2 }),
      login: fc.constantFrom(...Array(8).fill('right'), 'none', 'wrong'),
    })
    .map(({ content, ...rest }) => ({ kind: 'valid', ...content, ...rest }))

  const least = {
    kind: 'valid',
    login: 'right',
    values: byPlace((own) =>
      Object.fromEntries(own.flatMap((it) => (it.required ? [[it.name, example(it.schema, it.in)]] : []))),
    ),
    ...(types[0] && { type: types[0], body: leastOf(schemaIn(types[0]), document, example) }),
  }
  const withValue = ({ in: place, name }, value) => {
    const { [name]: _, ...others } = least.values[place]
    return { ...least.values, [place]: value === undefined ? others : { ...others, [name]: value } }
  }
  const ofParameters = parameters.map((parameter) =>
    invalidValues(document, parameter.schema, example, true)
      .filter(([, it]) => canTravel(parameter.in, it))
      .map(([fault, it]) => ({ fault: `${parameter.name} ${fault}`, values: withValue(parameter, it) })),
  )
  const ofBodies = types.map((type) =>
    invalidValues(document, schemaIn(type), example, type === FORM_TYPE)
      .filter(([, body]) => type === JSON_TYPE || typeof body === 'object')
      .map(([fault, body]) => ({ fault: `body ${fault}`, type, body })),
  )
  const invalid = [...ofParameters, ...ofBodies].flatMap((all) =>
    all.length > runs ? some(fc.shuffledSubarray(all, { minLength: runs, maxLength: runs }), 1)[0] : all,
  )
  const missing = parameters
    .filter((it) => it.required && it.in !== 'path')
    .map((it) => ({
      kind: it.in === 'header' ? 'missing header' : 'invalid',
      fault: `${it.name} required`,
      values: withValue(it, undefined),
    }))
  const probes = [
    ...[...new Set(accepted), 'image/x-unknown'].map((accept) => ({ accept, login: 'none' })),
    { accept: 'image/x-unknown' },
    ...(requestBody
      ? [{ payload: '{' }, { payload: 'a', type: 'image/x-unknown' }, { payload: ' '.repeat(2 ** 21) }]
      : []),
  ]
  // What may succeed comes last, since it may delete the row that the others need.
  return [
    { login: 'none' },
    { login: 'wrong' },
    ...invalid.map((it) => ({ kind: 'invalid', ...it })),
    ...missing,
    ...probes.map((it) => ({ kind: 'probe', ...it })),
    {},
  ]
    .map((it) => ({ ...least, ...it }))
    .concat(some(valid, runs))
}

function leastOf(schema, document, example) {
  const [{ type = 'object', properties, required = [] }] = document.branchesOf(schema)
  if (type !== 'object') return example(schema)
  return Object.fromEntries(required.map((name) => [name, example(properties[name])]))
}
