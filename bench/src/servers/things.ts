import { GET, Presenter, ResourcePresenter } from '../../../dist/index.js'
import { ROUTE_COUNT } from './report.js'

export const THINGS: (new () => ResourcePresenter)[] = Array.from({ length: ROUTE_COUNT }, (_, route) => {
  @Presenter({ name: `Things${route}` })
  class ThingsPresenter extends ResourcePresenter {
    @GET('<presenter>/<id>')
    read({ id }: { id: string }): object {
      return { route, id }
    }
  }
  return ThingsPresenter
})
