import {
  Auth,
  GET,
  inject,
  POST,
  Presenter,
  ResourcePresenter,
  SecuredAuthentication,
  SignatureAuthentication,
} from 'restful-kit'
import { Idempotent } from 'restful-kit/cache'
import { z } from 'zod'
import { ArticleRepository } from '../articles/article-repository.js'
import { Article, Submission } from '../articles/schemas.js'

@Presenter({ prefix: 'partner' })
@Auth([SignatureAuthentication, SecuredAuthentication])
export class PartnerPresenter extends ResourcePresenter {
  private readonly articles = inject(ArticleRepository)

  @Idempotent()
  @POST('articles', { summary: 'Submit a draft, as a partner', input: Submission, output: Article })
  async submit({ title, body }: Submission): Promise<Article> {
    const article = await this.articles.add({ title, body, authorName: this.caller.id }, this)
    this.response.headers.location = this.link('Articles:read', { id: article.id })
    return article
  }

  @GET('articles', { summary: 'List the partner’s own articles', output: z.array(Article) })
  list(): Promise<Article[]> {
    return this.articles.submittedBy(this.caller.id, this.requestFilter.getPaginator())
  }
}
