import { Injectable } from 'restful-kit'
import { injectRows, type RowsUser } from 'restful-kit/tables'
import type { Comment, NewComment } from './schemas.js'
import { comments } from './tables.js'

@Injectable()
export class CommentRepository {
  private readonly rowsOf = injectRows(comments)

  async add(articleId: number, fields: NewComment, user: RowsUser): Promise<Comment> {
    return (await this.rowsOf(user).create({ ...fields, articleId })) as Comment
  }
}
