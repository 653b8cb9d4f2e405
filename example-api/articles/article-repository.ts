import type { SelectQueryBuilder } from 'kysely'
import { Injectable, inject, type Paginator } from 'restful-kit'
import { injectRows, type RowsUser } from 'restful-kit/tables'
import { Connection } from '../database/database.js'
import type { Tables } from '../database/tables.js'
import { Article, type NewArticle } from './schemas.js'
import { articles } from './tables.js'

@Injectable()
export class ArticleRepository {
  private readonly rowsOf = injectRows(articles)
  // No policy guards a query of our own, so its callers are guarded by their presenters.
  private readonly all = inject(Connection).selectFrom('articles').select(Article.keyof().options)

  find(id: string, user: RowsUser): Promise<Partial<Article>> {
    return this.rowsOf(user).show(id)
  }

  async add(fields: NewArticle, user: RowsUser): Promise<Article> {
    return (await this.rowsOf(user).create(fields)) as Article
  }

  remove(id: string, user: RowsUser): Promise<void> {
    return this.rowsOf(user).delete(id)
  }

  newestFirst(page: Paginator): Promise<Article[]> {
    return readPage(this.all.orderBy('id', 'desc'), page)
  }

  submittedBy(partnerId: string, page: Paginator): Promise<Article[]> {
    return readPage(this.all.where('partnerId', '=', partnerId).orderBy('id'), page)
  }
}

async function readPage(
  query: SelectQueryBuilder<Tables, 'articles', Article>,
  page: Paginator,
): Promise<Article[]> {
  const counting = query
    .clearSelect()
    .clearOrderBy()
    .select((eb) => eb.fn.countAll().as('count'))
  page.itemCount = Number((await counting.executeTakeFirstOrThrow()).count)
  return query.offset(page.offset).limit(page.limit).execute()
}
