import { sql } from 'kysely'
import { joined } from '../database/dialect.js'
import type { Caller } from '../policy.js'
import type { ServedRelation, ServedTable } from '../served-table.js'
import { Reader } from './reader.js'
import { Writer } from './writer.js'

/** Adds or removes a row of a relation's link table, under the parent's `update` policy. */
export async function setLink(
  parent: ServedTable,
  { target, link }: ServedRelation,
  caller: Caller,
  { id, targetId, isLinked }: { id: string; targetId: string; isLinked: boolean },
): Promise<void> {
  const { table, by, to } = link as NonNullable<ServedRelation['link']>
  const { builder } = table.context.database
  await new Writer(parent, caller).guardUpdate(id, async () => {
    await new Reader(target, caller).assertHas(targetId)
    const pair = [sql`${by.comparable} = ${by.operand(id)}`, sql`${to.comparable} = ${to.operand(targetId)}`]
    // A link that is hidden from the caller cannot be removed, and need not be added.
    const found = isLinked ? pair : [...pair, table.allows('read', caller)]
    const exists = (await table.run(table.select([by], found))).rows.length > 0
    if (isLinked && !exists) {
      const given = { ...table.options.onCreate?.(caller), [by.name]: id, [to.name]: targetId }
      const values = Object.entries(given).map(([name, it]) => [
        name,
        table.column(name).toStored(it ?? null),
      ])
      await table.run(builder.insertInto(table.name).values(Object.fromEntries(values)), 'write')
    } else if (!isLinked) {
      if (!exists) throw target.notFound()
      await table.run(builder.deleteFrom(table.name).where(joined('and', found)), 'delete')
    }
  })
}
