import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button-link";
import type { PageContext } from "@/lib/base/http/page-context";
import { type CardProps, SignInCard } from "./card";
import { ClockFace } from "./icons";

export function GoToSignIn({ page: { language, carry } }: { page: PageContext }): ReactNode {
  return (
    <ButtonLink href={carry("/login")} wide>
      {language.t("common.goToSignIn")}
    </ButtonLink>
  );
}

/** For an app's request that is too old, or that Postern cannot read. */
export function TimedOutCard(card: Pick<CardProps, "page" | "brand">): ReactNode {
  const { t } = card.page.language;
  return (
    <SignInCard
      {...card}
      icon={<ClockFace />}
      tone="warn"
      title={t("login.timedOutTitle")}
      lead={t("login.timedOutLead")}
    >
      <GoToSignIn page={card.page} />
    </SignInCard>
  );
}
