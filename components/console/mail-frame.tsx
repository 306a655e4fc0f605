import type { ReactNode } from "react";

/** Shows a mail's HTML with scripts off and apart from the page's own styles. */
export function MailFrame({ html, title }: { html: string; title: string }): ReactNode {
  return (
    <iframe
      title={title}
      srcDoc={html}
      sandbox="allow-popups allow-popups-to-escape-sandbox"
      className="block h-[36rem] w-full"
    />
  );
}
