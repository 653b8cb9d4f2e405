import { pathOnWire } from '../../filter/field-names.js'
import { type Column, CsvWriter } from '../../mapping/csv/csv-writer.js'
import type { StreamFormat } from '../../mapping/stream-formats.js'
import type { Shape } from '../../schema/shape.js'
import type { PlainData } from '../../values/plain-data.js'
import type { Exchange } from '../exchange.js'
import type { ActionPlan } from '../startup/action-plan.js'

/** A list shows its own columns. Only an empty one needs the schema's. */
export function writeCsv(exchange: Exchange, data: PlainData): string {
  const rows = Array.isArray(data) ? data : [data]
  const isChosen = Boolean(exchange.usedFilter?.chosenFields?.length)
  return new CsvWriter(rows.length === 0 || isChosen ? expectedColumns(exchange) : []).write(rows)
}

/** Its header is written with the first item, once a generator has had the chance to read `fields`. */
export function csvStream(exchange: Exchange): StreamFormat {
  let writer: CsvWriter | undefined
  const write = (items: PlainData[]): string => {
    writer ??= new CsvWriter(expectedColumns(exchange))
    return writer.write(items)
  }
  return {
    start: '',
    write: (json) => write([JSON.parse(json)]),
    get end(): string {
      return writer ? '' : write([])
    },
  }
}

/** Those that the client has chosen, in its order, or else those of the `output` schema. */
function expectedColumns({ usedFilter, plan, app }: Exchange): Column[] {
  const { convention } = app.settings
  const { output } = plan as Partial<ActionPlan>
  const shape = output?.gives?.describesList ? output.gives.item(0) : output?.gives
  // A table's schema also has each relation that could be included.
  const declared = shape ? columnsOf(shape, output?.isComposed === true) : []
  const asked = usedFilter?.chosenFields?.length ? usedFilter.chosenFields : undefined
  const paths = asked?.flatMap((name) => {
    const inside = declared.filter((path) => `${path.join('.')}.`.startsWith(`${name}.`))
    if (inside.length > 0) return inside
    // A list is one column, whichever of its members are chosen.
    return declared.filter((path) => name.startsWith(`${path.join('.')}.`))
  })
  return (paths ?? declared).map((path) => path.map((name) => pathOnWire(name, convention)))
}

function columnsOf(shape: Shape, isRequiredOnly: boolean, entered: readonly Shape[] = []): Column[] {
  const names = isRequiredOnly ? [...shape.required] : shape.names
  return names.flatMap((name) => {
    const member = shape.member(name)
    const isFlat =
      member.names.length === 0 ||
      member.isOpen ||
      member.describesList ||
      [...entered, shape].includes(member)
    return isFlat
      ? [[name]]
      : columnsOf(member, isRequiredOnly, [...entered, shape]).map((path) => [name, ...path])
  })
}
