import { Injectable, inject } from 'restful-kit'
import { Database } from '../database/transactions.js'
import type { Comment, NewComment } from './schemas.js'

@Injectable()
export class CommentRepository {
  private readonly database = inject(Database)

  listAfter(articleId: number, afterId: number, limit: number): Promise<Comment[]> {
    const comments = this.database.current
      .selectFrom('comments')
      .selectAll()
      .where('articleId', '=', articleId)
    return comments.where('id', '>', afterId).orderBy('id').limit(limit).execute()
  }

  find(articleId: number, id: number): Promise<Comment | undefined> {
    const comments = this.database.current
      .selectFrom('comments')
      .selectAll()
      .where('articleId', '=', articleId)
    return comments.where('id', '=', id).executeTakeFirst()
  }

  add(articleId: number, { body, authorName }: NewComment): Promise<Comment> {
    const row = { articleId, body, authorName, createdAt: new Date().toISOString() }
    return this.database.current.insertInto('comments').values(row).returningAll().executeTakeFirstOrThrow()
  }

  async remove(articleId: number, id: number): Promise<boolean> {
    const query = this.database.current
      .deleteFrom('comments')
      .where('articleId', '=', articleId)
      .where('id', '=', id)
    return (await query.executeTakeFirst()).numDeletedRows > 0
  }
}
