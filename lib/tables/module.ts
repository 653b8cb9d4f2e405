import { Cacheable, ResourceCache } from '../cache/index.js'
import {
  type ActionExtension,
  Api,
  checkOptions,
  defineDecorator,
  type ExtendedAction,
  type Extension,
  featureModule,
  option,
} from '../extension/index.js'
import { defineModule, type InjectionKey, inject, type Module, type Token, token } from '../index.js'
import { actionsOf } from './actions/table-actions.js'
import { limitsOf } from './actions/value-limits.js'
import { Database } from './database/database.js'
import type { AnyKysely } from './database/dialect.js'
import { toClientError } from './database/driver-errors.js'
import type { Table } from './definition.js'
import { invalidTable, type ServedTable } from './served-table.js'
import { serveTables } from './served-tables.js'

// Not `Kysely` itself, whose types for `require` do not fit those for `import`.
interface Connection {
  selectFrom: unknown
}

export interface TablesOptions {
  /** Your Kysely instance, or the injection key that it is bound to. The module never destroys it. */
  db: Connection | InjectionKey<Connection>
  /** Each table that has a presenter, or that a relation leads to. */
  tables: readonly Table[]
  /** The most relations in one path of `include`. @default 2 */
  maxDepth?: number
  /** The most rows of an included list, for each parent. @default 20 */
  maxChildren?: number
}

export interface Tables {
  readonly database: Database
  readonly cache: ResourceCache
  get(definition: Table): ServedTable
}

export const Tables: Token<Tables> = token('tablesModule({ db, tables })')

/** Marks the presenters whose writes are transactions. */
export const ServesTable = defineDecorator<{ definition: Table }>('TablePresenter', {
  feature: tablesFeature,
  options: { definition: option.required(option.custom('a table', Boolean)) },
})

const UNAVAILABLE = {
  503: {
    description: 'The database is not available.',
    headers: { 'Retry-After': 'Seconds until it may be sent again.' },
  },
}
const UNFIT = { 422: { description: 'A value does not fit its column, or names no row.' } }

const OPTIONS = {
  db: option.required(
    option.custom('a Kysely instance, or the key that one is bound to', (it) => Object(it) === it),
  ),
  tables: option.required(
    option.custom(
      'a list of what defineTable() makes',
      (it) => Array.isArray(it) && it.every((table) => table?.options),
    ),
  ),
  maxDepth: option.count,
  maxChildren: option.count,
}

/**
 * Connects table definitions to a database. Add it to the plugin's `modules`. Start-up checks the definitions
 * against the database.
 *
 * @example
 * ```ts
 * import type { Kysely } from 'kysely'
 * import type { RestfulOptions } from 'restful-kit'
 * import { type Table, tablesModule } from 'restful-kit/tables'
 *
 * declare const db: Kysely<unknown>
 * declare const notes: Table // from defineTable
 *
 * const modules: RestfulOptions['modules'] = [tablesModule({ db, tables: [notes] })]
 * ```
 */
export function tablesModule(options: TablesOptions): Module {
  checkOptions('tablesModule', options, OPTIONS)
  const { db, tables, maxDepth = 2, maxChildren = 20 } = options
  const provide = async (): Promise<Tables> => {
    const [api, cache] = [inject(Api), inject(ResourceCache)]
    const database = new Database(('selectFrom' in db ? db : inject(db)) as AnyKysely)
    const served = await serveTables(tables, {
      database,
      api,
      limits: { depth: maxDepth, children: maxChildren },
    })
    const get = (definition: Table): ServedTable => {
      const table = served.get(definition)
      if (table) return table
      throw invalidTable(definition.name, 'is in use. Add it to "tables" of tablesModule')
    }
    return { database, cache, get }
  }
  return defineModule(({ bind, install }) => {
    bind(Tables).toProvider(provide, { dispose: ({ database }) => database.close() })
    install(featureModule(tablesFeature))
  })
}

function tablesFeature(api: Api): Extension {
  const { database, cache, get } = api.find(Tables) as Tables
  database.onWritten = (tags) => cache.invalidate({ tags })
  const tracking: ActionExtension = {
    // Within the cache, so that it runs only for a miss.
    order: 150,
    wrap: (read, next) => database.within({ read }, next),
  }
  const transacting: ActionExtension = {
    // Within the lock of a conditional write, and around the users' features.
    order: -40,
    errors: {
      403: { description: 'The policy of the table does not allow it.' },
      409: { description: 'It conflicts with other rows.' },
      ...UNAVAILABLE,
    },
    async wrap(write, next) {
      try {
        return await database.within({ write }, () =>
          database.transaction(next, ({ error, status }) => !error && status < 400),
        )
      } catch (error) {
        throw toClientError(error, { purpose: write.request.method === 'DELETE' ? 'delete' : 'write' })
      }
    },
  }
  const described = (action: ExtendedAction, definition: Table): ActionExtension => {
    const [, own] = actionsOf(definition).find(([name]) => name === action.action) ?? []
    return {
      errors: ['POST', 'PUT', 'PATCH'].includes(action.method) ? UNFIT : UNAVAILABLE,
      limits: own && limitsOf(own.targetOf(get(definition)), action),
    }
  }
  return {
    extend(action) {
      const [served] = action.optionsOf(ServesTable)
      const own = served ? [described(action, served.definition)] : []
      if (['GET', 'HEAD', 'OPTIONS'].includes(action.method))
        return action.optionsOf(Cacheable).length > 0 ? [tracking, ...own] : own
      return served && [transacting, ...own]
    },
  }
}
