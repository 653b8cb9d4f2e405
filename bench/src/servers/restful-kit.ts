import Fastify from 'fastify'
import { GET, POST, Presenter, ResourcePresenter, Rule, restful } from '../../../dist/index.js'
import { GREETING, ROLES, ROUTE_COUNT, ROWS } from '../data.js'
import { report } from './report.js'

class MainPresenter extends ResourcePresenter {
  @GET('hello')
  hello(): object {
    return GREETING
  }

  validateCreate(): void {
    this.input.field('name').addRule(Rule.REQUIRED).addRule(Rule.MIN_LENGTH, null, 3)
    this.input.field('email').addRule(Rule.EMAIL)
    this.input.field('age').addRule(Rule.RANGE, null, 0, 150)
    this.input.field('role').addRule(Rule.IS_IN, null, ROLES)
  }

  @POST('users')
  create(): object {
    return this.input.valid
  }

  @GET('rows')
  rows(): object {
    return ROWS
  }
}

const things = Array.from({ length: ROUTE_COUNT }, (_, route) => {
  @Presenter({ name: `Things${route}` })
  class ThingsPresenter extends ResourcePresenter {
    @GET('<presenter>/<id>')
    read({ id }: { id: string }): object {
      return { route, id }
    }
  }
  return ThingsPresenter
})

const app = Fastify()
await app.register(restful, {
  presenters: [MainPresenter, ...things],
  convention: 'snake_case',
  prettyPrint: false,
})
await app.listen({ host: '127.0.0.1', port: 0 })
report(app.server)
