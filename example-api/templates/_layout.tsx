/** @jsxRuntime automatic @jsxImportSource preact */
import { readFileSync } from 'node:fs'
import type { JSX } from 'preact'
import { type LayoutProps, useResource, useRouter } from 'restful-kit/views'

const STYLES = readFileSync(new URL('admin.css', import.meta.url), 'utf8')

export default function Layout({ children }: LayoutProps): JSX.Element {
  const router = useRouter()
  const { identity } = useResource()
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <link rel="icon" href="data:image/png," />
        <style dangerouslySetInnerHTML={{ __html: STYLES }} />
      </head>
      <body>
        <nav class="top" aria-label="Site">
          <strong>Publishing</strong>
          <a
            href={router.url('Admin:list')}
            aria-current={router.isActive('Admin:list') ? 'page' : undefined}
          >
            Articles
          </a>
          <a href="/docs">API docs</a>
          {identity && (
            <form method="delete" action={router.url('Admin:logOut')}>
              <button type="submit">Log out</button>
            </form>
          )}
        </nav>
        <main>{children}</main>
      </body>
    </html>
  )
}
