import { GET, ResourcePresenter } from 'restful-kit'

export class SamplePresenter extends ResourcePresenter {
  @GET('sample[.<type xml|json>]', { summary: 'A first resource, as JSON or XML' })
  actionContent(): void {
    this.resource.title = 'REST API'
    this.resource.articlesUrl = this.link('Articles:read')
  }
}
