import { hash } from 'node:crypto'
import { type Cursor, HttpError } from '../../index.js'
import type { Column } from '../database/column.js'
import type { Row } from '../definition.js'

/** How a list is sorted. The key is among its columns. */
export interface Ordering {
  readonly orders: readonly Order[]
  /** Whether it is the key's own order. Its cursor is then the key, such as `{ id: 42 }`, as in a list written by hand. */
  readonly isByKey: boolean
}

export interface Order {
  readonly column: Column
  readonly isDescending: boolean
  readonly isNullable: boolean
}

export function cursorAt(record: Row, { orders, isByKey }: Ordering): Cursor {
  const cursor: Cursor = {}
  for (const [index, { column }] of orders.entries()) {
    const text = column.textIn(record)
    const isNumber = isByKey && column.kind === 'integer' && Number.isSafeInteger(Number(text))
    cursor[isByKey ? column.name : index] = isNumber ? Number(text) : text
  }
  if (!isByKey) cursor.sort = signatureOf(orders)
  return cursor
}

/** The cursor's value for each column of the order. It throws for a cursor of another. */
export function valuesIn(cursor: Cursor, { orders, isByKey }: Ordering): unknown[] {
  const isOurs = isByKey
    ? orders.every(({ column }) => Object.hasOwn(cursor, column.name))
    : cursor.sort === signatureOf(orders)
  if (!isOurs) throw new HttpError(400, 'The cursor belongs to another "sort". Start again without a cursor')
  const values = orders.map(({ column }, index) => cursor[isByKey ? column.name : index])
  return values.map((it) => (typeof it === 'number' ? String(it) : it))
}

function signatureOf(orders: readonly Order[]): string {
  const text = JSON.stringify(orders.map(({ column, isDescending }) => [column.name, isDescending]))
  return hash('sha256', text, 'base64url').slice(0, 8)
}
