import type { Expression, ExpressionBuilder, SqlBool } from 'kysely'
import { defineTable, type PolicyCaller } from 'restful-kit/tables'
import type { Tables } from '../database/tables.js'
import { Article, Comment, NewArticle } from './schemas.js'

type Caller = PolicyCaller | undefined

const table = defineTable<Tables>()
const now = (): string => new Date().toISOString()

// A token has a clientId, and may do only what its scopes say, whatever its user's roles are.
const hasRole = (caller: Caller, role: string): boolean =>
  !caller?.clientId && !!caller?.roles?.includes(role)
const mayWrite = (caller: Caller): boolean => caller?.scopes?.includes('write') || hasRole(caller, 'editor')
const partnerIdOf = (caller: Caller): string | null =>
  hasRole(caller, 'partner') ? String(caller?.id) : null

/** Anyone reads what is published. Writers also read every draft, and a partner those that it submitted. */
function isReadable(eb: ExpressionBuilder<Tables, 'articles'>, caller: Caller): Expression<SqlBool> {
  if (mayWrite(caller)) return eb.lit(true)
  const [isPublished, partnerId] = [eb('status', '=', 'published'), partnerIdOf(caller)]
  return partnerId === null ? isPublished : isPublished.or('partnerId', '=', partnerId)
}

export const articles = table('articles', {
  key: 'id',
  row: Article,
  rowName: 'article',
  create: NewArticle,
  list: {
    filter: ['status', 'authorName', 'createdAt'],
    sort: ['id', 'title', 'createdAt', 'updatedAt'],
    search: ['title', 'body'],
  },
  relations: { comments: { many: 'comments', by: 'articleId' } },
  policy: {
    read: isReadable,
    create: (_, caller) => mayWrite(caller) || hasRole(caller, 'partner'),
    update: (_, caller) => mayWrite(caller),
    delete: (_, caller) => mayWrite(caller),
  },
  onCreate: (caller, time = now()) => ({ partnerId: partnerIdOf(caller), createdAt: time, updatedAt: time }),
  onUpdate: () => ({ updatedAt: now() }),
})

// It has no `create` schema, which would also let PUT replace a comment.
export const comments = table('comments', {
  key: 'id',
  row: Comment,
  rowName: 'comment',
  list: { paging: 'cursor' },
  policy: {
    read: (eb, caller) =>
      eb(
        'articleId',
        'in',
        eb
          .selectFrom('articles')
          .select('articles.id')
          .where((it) => isReadable(it, caller)),
      ),
    create: (_, caller) => mayWrite(caller),
    delete: (_, caller) => mayWrite(caller),
  },
  onCreate: () => ({ createdAt: now() }),
})
