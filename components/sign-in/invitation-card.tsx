import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { EmailInput } from "@/components/ui/email-input";
import { Notice } from "@/components/ui/notice";
import { displayEmail } from "@/lib/base/addresses/display";
import { sayDuration } from "@/lib/base/language/language";
import { type CardProps, SignInCard } from "./card";

const PROBLEMS = ["form.tooMany", "form.mailCap", "confirm.cookies", "form.failed"] as const;

interface InvitationCardProps extends Pick<CardProps, "page" | "brand"> {
  hidden: Record<"invitation" | "key", string>;
  /** Someone else, whose session this sign-in would replace. */
  signedInAs: string | undefined;
}

/** For an invitation whose link signs in. Its form is a plain POST, because the redirect may lead to another origin. */
export function InvitationCard({ page, brand, hidden, signedInAs }: InvitationCardProps): ReactNode {
  const { language, query, carry, typed } = page;
  const { t } = language;
  const said = query.get("problem");
  const problem = PROBLEMS.find((key) => key === said);
  const duration = sayDuration(language, Number(query.get("wait")) || 60);
  return (
    <SignInCard
      page={page}
      brand={brand}
      title={t("invitation.title", { name: brand.name })}
      lead={t("provider.invitationLead")}
      footer={t("confirm.why")}
    >
      {signedInAs && <Notice tone="warn">{t("confirm.switchNotice", { email: displayEmail(signedInAs) })}</Notice>}
      {problem && <Notice tone="bad">{t(problem, { duration })}</Notice>}
      <form method="post" action={carry("/auth/invitation")} className="grid gap-4" noValidate>
        {Object.entries(hidden).map(([name, value]) => (
          <input key={name} type="hidden" name={name} value={value} />
        ))}
        <EmailInput
          autoFocus
          label={t("form.email")}
          defaultValue={typed}
          error={said === "invitation.wrongAddress" ? t(said) : undefined}
        />
        <Button type="submit" look="primary" wide>
          {t("mail.invitationButton")}
        </Button>
      </form>
    </SignInCard>
  );
}
