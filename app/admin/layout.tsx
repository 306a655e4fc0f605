import { LogOut } from "lucide-react";
import type { ReactNode } from "react";
import { requireAdmin } from "@/app/_lib/request";
import { Nav } from "@/components/console/nav";
import { Button } from "@/components/ui/button";
import { PosternMark } from "@/components/ui/logo";
import { displayEmail } from "@/lib/base/addresses/display";

export default async function ConsoleLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { rt, user, actor } = await requireAdmin();
  return (
    <div className="lg:pl-60" data-private>
      <header className="flex flex-wrap items-center border-b bg-card lg:fixed lg:inset-y-0 lg:left-0 lg:w-60 lg:flex-col lg:flex-nowrap lg:overflow-y-auto lg:items-stretch lg:border-r lg:border-b-0">
        <a
          href="#content"
          className="sr-only z-10 rounded-lg bg-card focus:not-sr-only focus:absolute focus:m-2 focus:p-3"
        >
          Skip to content
        </a>
        <div className="flex min-h-14 min-w-0 items-center gap-2.5 px-5 text-[15px] font-semibold max-lg:flex-1 lg:min-h-16">
          <PosternMark className="size-7" />
          <span className="truncate">{rt.settings.POSTERN_APP_NAME}</span>
        </div>
        <Nav isOwner={actor.role === "owner"} />
        <form
          method="post"
          action="/auth/logout"
          className="flex items-center justify-between gap-2 px-4 max-lg:max-w-1/2 lg:border-t lg:py-3"
        >
          <a href="/dashboard" className="truncate py-1 text-[13px] text-soft hover:text-ink">
            {displayEmail(user.email)}
          </a>
          <Button type="submit" small aria-label="Sign out" title="Sign out">
            <LogOut />
          </Button>
        </form>
      </header>
      <main id="content" className="mx-auto grid max-w-6xl grid-cols-1 gap-6 px-4 py-6 sm:px-8 sm:py-8">
        {children}
      </main>
    </div>
  );
}
