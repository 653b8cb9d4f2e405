import {
  type ColumnDefinitionBuilder,
  type Kysely,
  type Migration,
  type MigrationResultSet,
  Migrator,
  sql,
} from 'kysely'
import { insertSeedRows } from './seed.js'
import type { Tables } from './tables.js'

/** Makes the database number a column, which each one spells in its own way. */
type Numbered = (column: ColumnDefinitionBuilder) => ColumnDefinitionBuilder

export function migrate(db: Kysely<Tables>, numbered: Numbered): Promise<MigrationResultSet> {
  // They run in the order of their names. Add to them; never change one that a database has already run.
  const migrations: Record<string, Migration> = {
    '001-articles-and-comments': { up: (it) => createTables(it, numbered) },
    '002-seed-rows': { up: insertSeedRows },
    '003-partner-of-article': { up: addPartnerColumn },
  }
  return new Migrator({ db, provider: { getMigrations: async () => migrations } }).migrateToLatest()
}

async function createTables(db: Kysely<unknown>, numbered: Numbered): Promise<void> {
  await db.schema
    .createTable('articles')
    .addColumn('id', 'integer', (column) => numbered(column.primaryKey()))
    .addColumn('title', 'text', (column) => column.notNull())
    .addColumn('body', 'text', (column) => column.notNull().defaultTo(''))
    .addColumn('author_name', 'text')
    .addColumn('status', 'text', (column) => column.notNull().defaultTo('draft'))
    .addColumn('created_at', 'text', (column) => column.notNull())
    .addColumn('updated_at', 'text', (column) => column.notNull())
    .addCheckConstraint('known_status', sql`status in ('draft', 'published')`)
    .execute()

  await db.schema
    .createTable('comments')
    .addColumn('id', 'integer', (column) => numbered(column.primaryKey()))
    .addColumn('article_id', 'integer', (column) =>
      column.notNull().references('articles.id').onDelete('cascade'),
    )
    .addColumn('body', 'text', (column) => column.notNull())
    .addColumn('author_name', 'text')
    .addColumn('created_at', 'text', (column) => column.notNull())
    .execute()

  await db.schema.createIndex('comments_by_article').on('comments').columns(['article_id', 'id']).execute()
}

async function addPartnerColumn(db: Kysely<unknown>): Promise<void> {
  await db.schema.alterTable('articles').addColumn('partner_id', 'text').execute()
  // For the rows that are there, the author's name is the only record of who submitted them.
  await sql`update articles set partner_id = author_name
    where author_name in ('example-partner', 'legacy-partner')`.execute(db)
  await db.schema.createIndex('articles_by_partner').on('articles').columns(['partner_id', 'id']).execute()
}
