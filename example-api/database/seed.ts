import type { Kysely } from 'kysely'

const ARTICLES = [
  ['Hello, REST', 'One class describes a resource: its routes, its rules and its formats.', 'published'],
  [
    'Masks in five minutes',
    'Angle brackets hold parameters, and square brackets make a part optional.',
    'published',
  ],
  ['Paging without surprises', 'Follow the Link header until it has no next page.', 'published'],
  [
    'One resource, many formats',
    'Ask for XML with the Accept header, and nothing else changes.',
    'published',
  ],
  ['Errors that help', 'A 422 lists every field that needs another look.', 'published'],
  ['Notes on key conventions', 'The code says createdAt while the wire says created_at.', 'draft'],
]

const COMMENTS = [
  [1, 'A fine place to start.'],
  [1, 'Does it read XML as well? It does.'],
  [3, 'Comments are paged by cursor instead.'],
] as const

export async function insertSeedRows(db: Kysely<Record<string, Record<string, unknown>>>): Promise<void> {
  const day = (number: number): string => new Date(Date.UTC(2026, 0, number, 9)).toISOString()
  const articles = ARTICLES.map(([title, body, status], index) => {
    return {
      title,
      body,
      status,
      author_name: 'Editorial desk',
      created_at: day(index + 1),
      updated_at: day(index + 1),
    }
  })
  const comments = COMMENTS.map(([articleId, body], index) => {
    return { article_id: articleId, body, author_name: 'A reader', created_at: day(10 + index) }
  })
  await db.insertInto('articles').values(articles).execute()
  await db.insertInto('comments').values(comments).execute()
}
