import { Auth, DELETE, GET, HttpError, inject, POST, Presenter, Public, ResourcePresenter } from 'restful-kit'
import { injectRows } from 'restful-kit/tables'
import { z } from 'zod'
import { ArticleRepository } from '../articles/article-repository.js'
import { type Article, NewArticle } from '../articles/schemas.js'
import { articles } from '../articles/tables.js'
import { EditorSession } from '../auth/editor-session.js'
import { Editors } from '../auth/editors.js'

const Credentials = z.object({ username: z.string(), password: z.string() })
const PAGE_SIZE = 5

/** Its pages are in templates/admin, found by the names of the actions. */
@Presenter({ prefix: 'admin' })
@Auth(EditorSession)
export class AdminPresenter extends ResourcePresenter {
  private readonly articles = inject(ArticleRepository)
  private readonly rowsOf = injectRows(articles)
  private readonly editors = inject(Editors)
  private readonly session = inject(EditorSession)

  @GET('', { summary: 'The admin page' })
  list(): Promise<Article[]> {
    const page = this.requestFilter.getPaginator()
    page.limit = PAGE_SIZE
    return this.articles.newestFirst(page)
  }

  // The login's cookie is sent only under /admin, so the API would take the editor for an anonymous caller.
  @GET('articles/<id \\d+>', { summary: 'Read an article or a draft, from the admin page' })
  read({ id }: { id: string }): Promise<Article> {
    return this.rowsOf(this).get(id)
  }

  @POST('articles', { summary: 'Write an article, from the admin page', input: NewArticle })
  async create(fields: NewArticle): Promise<Article> {
    this.response.headers.location = this.link('list')
    return this.articles.add({ ...fields, authorName: this.caller.id }, this)
  }

  @Public()
  @GET('login', { summary: 'The login page', produces: 'text/html' })
  login(): void {}

  @Public()
  @POST('login', {
    summary: 'Log in to the admin page',
    input: Credentials,
    errors: {
      422: 'The user name or the password is missing or wrong.',
      429: 'There were too many attempts.',
    },
  })
  async logIn({ username, password }: z.infer<typeof Credentials>): Promise<void> {
    const login = await this.editors.logIn(username, password, this.request.ip)
    if ('problem' in login) throw new HttpError(login.status === 429 ? 429 : 422, login.problem)
    this.response.headers['set-cookie'] = await this.session.begin(login.user)
    this.response.headers.location = this.link('list')
  }

  @DELETE('login', { summary: 'Log out' })
  async logOut(): Promise<void> {
    this.response.headers['set-cookie'] = await this.session.end(this.request)
    this.response.headers.location = this.link('login')
  }
}
