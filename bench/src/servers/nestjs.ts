import 'reflect-metadata'
import {
  Body,
  Controller,
  Get,
  Module,
  type NestInterceptor,
  Param,
  Post,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { IsDefined, IsEmail, IsIn, IsOptional, Max, Min, MinLength } from 'class-validator'
import { map } from 'rxjs'
import snakecaseKeys from 'snakecase-keys'
import { GREETING, ROLES, ROWS } from '../data.js'
import { ROUTE_COUNT, report } from './report.js'

class NewUser {
  @IsDefined() @MinLength(3) name!: string
  @IsOptional() @IsEmail() email?: string
  @IsOptional() @Min(0) @Max(150) age?: number
  @IsOptional() @IsIn(ROLES) role?: string
}

const toSnakeCase: NestInterceptor = {
  intercept: (_context, next) => next.handle().pipe(map((data) => snakecaseKeys(data))),
}

@Controller()
class MainController {
  @Get('hello')
  hello(): object {
    return GREETING
  }

  @Post('users')
  create(@Body(new ValidationPipe({ whitelist: true, errorHttpStatusCode: 422 })) user: NewUser): object {
    return user
  }

  @Get('rows')
  @UseInterceptors(toSnakeCase)
  rows(): object {
    return ROWS
  }
}

const things = Array.from({ length: ROUTE_COUNT }, (_, route) => {
  @Controller(`things${route}`)
  class ThingsController {
    @Get(':id')
    read(@Param('id') id: string): object {
      return { route, id }
    }
  }
  return ThingsController
})

@Module({ controllers: [MainController, ...things] })
class AppModule {}

const app = await NestFactory.create(AppModule, new FastifyAdapter(), { logger: false })
await app.listen(0, '127.0.0.1')
report(app.getHttpServer())
