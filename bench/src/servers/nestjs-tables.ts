import 'reflect-metadata'
import { Body, Controller, Get, Module, Param, Post, Query, Res, ValidationPipe } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm'
import { IsInt, IsString } from 'class-validator'
import type { FastifyReply } from 'fastify'
import { Column, Entity, JoinColumn, ManyToOne, PrimaryGeneratedColumn, type Repository } from 'typeorm'
import { report } from './report.js'

@Entity('bench_authors')
class Author {
  @PrimaryGeneratedColumn() id!: number
  @Column('text') name!: string
}

@Entity('bench_posts')
class BlogPost {
  @PrimaryGeneratedColumn() id!: number
  @Column('text') title!: string
  @Column('text') status!: string
  @Column('int') score!: number
  @Column('int') author_id!: number
  @ManyToOne(() => Author) @JoinColumn({ name: 'author_id' }) author?: Author
}

class NewPost {
  @IsString() title!: string
  @IsString() status!: string
  @IsInt() score!: number
}

@Controller('posts')
class PostsController {
  constructor(@InjectRepository(BlogPost) private readonly posts: Repository<BlogPost>) {}

  @Get(':id')
  read(@Param('id') id: string): Promise<BlogPost> {
    return this.posts.findOneByOrFail({ id: Number(id), status: 'published' })
  }

  @Get()
  async list(
    @Query() query: Record<string, string | undefined>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<BlogPost[]> {
    const authorId = query['filter[author_id]']
    const found = await this.posts.find({
      where: { status: 'published', ...(authorId && { author_id: Number(authorId) }) },
      relations: query.include ? { author: true } : {},
      relationLoadStrategy: 'query',
      order: { id: 'ASC' },
      take: 21,
    })
    const posts = found.slice(0, 20)
    reply.header('link', `</posts?after=${posts.at(-1)?.id}>; rel="next"`)
    return posts
  }

  @Post()
  async create(@Body() fields: NewPost, @Res({ passthrough: true }) reply: FastifyReply): Promise<BlogPost> {
    const post = await this.posts.save(this.posts.create({ ...fields, author_id: 1 }))
    reply.header('location', `/posts/${post.id}`)
    return post
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot({ type: 'postgres', url: process.env.DATABASE_URL, entities: [Author, BlogPost] }),
    TypeOrmModule.forFeature([BlogPost]),
  ],
  controllers: [PostsController],
})
class AppModule {}

const app = await NestFactory.create(AppModule, new FastifyAdapter(), { logger: false })
app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true }))
await app.listen(0, '127.0.0.1')
report(app.getHttpServer())
