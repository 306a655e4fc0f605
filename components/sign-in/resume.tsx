// For a page whose browser signs in on another page.

import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button-link";
import { displayEmail } from "@/lib/base/addresses/display";
import type { PageContext } from "@/lib/base/http/page-context";
import type { ContinueAs } from "@/lib/sign-in/requests/onward";
import { Offer } from "./card";

export function ContinueButton({ page, signedIn }: { page: PageContext; signedIn: ContinueAs }): ReactNode {
  return (
    <div data-private className="mb-1 border-b pb-4">
      <ButtonLink href={signedIn.destination} wide>
        {page.language.t("login.continueAs", { email: displayEmail(signedIn.email) })}
      </ButtonLink>
    </div>
  );
}

export interface ResumeProps {
  /** What the document's script asks whenever the page is shown again. */
  path: string;
  /** Where the link leads that stands in for the script. */
  href: string;
}

export function Resume({ page: { language }, path, href }: ResumeProps & { page: PageContext }): ReactNode {
  return (
    <>
      <span hidden data-resume={path} />
      <noscript className="text-[13px] text-soft">
        <Offer question={language.t("login.signedInElsewhere")} href={href} action={language.t("common.continue")} />
      </noscript>
    </>
  );
}
