import type { ReactNode } from "react";
import { rich } from "@/components/ui/rich";
import type { PageContext } from "@/lib/base/http/page-context";
import type { Language } from "@/lib/base/language/language";
import type { Brand } from "@/lib/directory/brand/brand";
import { brandColors } from "./brand-colors";
import type { FrameProps } from "./frame";
import { FRAME_CLASS, Frame } from "./frame";
import { PageFooter } from "./page-footer";

export interface CardProps extends FrameProps {
  page: PageContext;
  brand: Brand;
  /** It turns the person away, so it says whom to ask. */
  refuses?: boolean;
}

function Support({
  language,
  support: { text, href },
}: {
  language: Language;
  support: NonNullable<Brand["support"]>;
}): ReactNode {
  const contact = href ? (
    <a href={href} dir="ltr" className="link">
      {text}
    </a>
  ) : (
    <bdi>{text}</bdi>
  );
  return <p>{rich(language, "common.contact", { contact })}</p>;
}

/** Every page that someone signing in can meet. */
export function SignInCard({ page, refuses, footer, ...frame }: CardProps): ReactNode {
  const { language } = page;
  const { brand } = frame;
  const support = refuses && brand.support && <Support language={language} support={brand.support} />;
  const notes = (footer || support) && (
    <>
      {footer && <p>{footer}</p>}
      {support}
    </>
  );
  return (
    // The root layout says English on the console's paths, where a refusal can be shown too.
    <main
      lang={language.locale}
      dir={language.dir}
      style={brandColors(brand)}
      className={`${FRAME_CLASS} sm:pt-[12vh]`}
    >
      <Frame {...frame} footer={notes} />
      <PageFooter page={page} brand={brand} />
    </main>
  );
}

/** A way out, for a card's footer. */
export function Offer({ question, href, action }: Record<"question" | "href" | "action", string>): ReactNode {
  return (
    <>
      {question}{" "}
      <a className="link" href={href}>
        {action}
      </a>
    </>
  );
}
