import { Action, Auth, DELETE, HttpError, inject, POST, Public, Rule } from 'restful-kit'
import { Cacheable, Idempotent } from 'restful-kit/cache'
import { Link } from 'restful-kit/hypermedia'
import { OAuth2Authentication } from 'restful-kit/oauth2'
import { TablePresenter } from 'restful-kit/tables'
import { Tool } from 'restful-kit/tools'
import { ArticleRepository } from '../articles/article-repository.js'
import { CommentRepository } from '../articles/comment-repository.js'
import { Article, Comment, NewArticle, NewComment, STATUSES } from '../articles/schemas.js'
import { articles } from '../articles/tables.js'
import { ANY_READER } from '../auth/access.js'

const COMMENTS = 'api/v1/articles/<id \\d+>/comments[/<relationId \\d+>]'
const HAS_ID = 'The URL has an id, which only the server gives, or the request is malformed.'
type CommentPath = { id: string; relationId?: string }

// Guarded as a whole, so that an action added later is not open by mistake.
@Auth(OAuth2Authentication, { scopes: ['write'] })
@Cacheable()
@Idempotent()
@Tool()
export class ArticlesPresenter extends TablePresenter(articles) {
  private readonly articles = inject(ArticleRepository)
  private readonly comments = inject(CommentRepository)

  @Public()
  @Auth(ANY_READER)
  @Link({ rel: 'self', href: '/api/v1/articles/{id}' })
  @Link({ rel: 'pub:comments', href: '/api/v1/articles/{id}/comments{?limit}' })
  @Action({ summary: 'List articles, or read one' })
  override actionRead({ id }: { id?: string }): Promise<unknown> {
    return id ? this.articles.find(id, this) : this.rows.list()
  }

  @POST('api/v1/articles[/<id \\d+>]', {
    summary: 'Write an article',
    input: NewArticle,
    errors: { 400: HAS_ID },
  })
  override actionCreate({ id, ...fields }: NewArticle & { id?: string }): Promise<unknown> {
    if (!id) return super.actionCreate(fields)
    const advice = 'POST to the list, or PUT to change this one'
    throw new HttpError(400, `A new article gets its id from the server. ${advice}`)
  }

  // Rules in a hook need no schema library, but the OpenAPI document cannot list them.
  validatePatch(): void {
    this.input.field('title').addRule(Rule.LENGTH, null, 3, 200)
    this.input.field('body').addRule(Rule.MAX_LENGTH, null, 50_000)
    this.input.field('authorName').addRule(Rule.MAX_LENGTH, null, 100)
    this.input.field('status').addRule(Rule.IS_IN, null, STATUSES)
  }

  @Action({
    summary: 'Change some fields of an article',
    description: 'It takes any of the fields of a new article.',
    output: Article,
  })
  override async actionPatch({ id }: { id: string }): Promise<Article> {
    // Only the author can be cleared.
    const given = Object.entries(this.input.valid).filter(
      ([name, it]) => it !== null || name === 'authorName',
    )
    return (await this.rows.patch(id, Object.fromEntries(given))) ?? this.rows.get(id)
  }

  @Tool({ confirm: true })
  @Action({ summary: 'Delete an article and its comments' })
  override actionDelete({ id }: { id: string }): Promise<void> {
    return this.articles.remove(id, this)
  }

  @Public()
  @Auth(ANY_READER)
  @Link({ rel: 'self', href: '/api/v1/articles/{articleId}/comments/{id}' })
  @Link({ rel: 'pub:article', href: '/api/v1/articles/{articleId}' })
  @Action({ summary: 'List the comments on an article, or read one' })
  actionReadComments(path: CommentPath): unknown {
    return super.actionReadComments?.(path)
  }

  @POST(COMMENTS, {
    summary: 'Comment on an article',
    input: NewComment,
    output: Comment,
    errors: { 400: HAS_ID },
  })
  async actionCreateComments({ id, relationId, ...fields }: NewComment & CommentPath): Promise<Comment> {
    if (relationId) throw new HttpError(400, 'A new comment gets its id from the server. POST to the list')
    const comment = await this.comments.add((await this.rows.get(id)).id, fields, this)
    this.response.headers.location = this.link('readComments', { id, relationId: comment.id })
    return comment
  }

  @Tool({ confirm: true })
  @DELETE(COMMENTS, {
    summary: 'Delete a comment',
    errors: { 404: 'There is no such comment, or the URL names none.' },
  })
  actionDeleteComments(path: CommentPath): unknown {
    return super.actionDeleteComments?.(path)
  }
}
