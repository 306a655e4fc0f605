import { distance } from "fastest-levenshtein";
import { parse } from "tldts";
import { domainOf } from "./email";

// Only names so long that a neighbour is far more likely a typo than a domain of its own.
const PROVIDERS =
  `gmail.com googlemail.com outlook.com outlook.de outlook.fr outlook.es hotmail.com hotmail.co.uk hotmail.de
  hotmail.fr hotmail.es hotmail.it yahoo.com yahoo.co.uk yahoo.co.jp yahoo.com.br yahoo.de yahoo.fr icloud.com protonmail.com
  proton.me fastmail.com comcast.net t-online.de orange.fr wanadoo.fr laposte.net libero.it naver.com hanmail.net yandex.ru`.split(
    /\s+/,
  );

/** Real, and one typo away from one of those. */
const NEIGHBOURS = [
  "mail.com",
  "email.com",
  "ymail.com",
  "cloud.com",
  "hotmail.be",
  "hotmail.se",
  "hotmail.dk",
  "yahoo.dk",
];

const ENDINGS = ["com", "net", "org", "edu", "gov"];

/** A letter too many, too few or wrong, or two that changed places. */
function isOneTypoFrom(typed: string, meant: string): boolean {
  const swapped = (at: number): string =>
    typed.slice(0, at) + typed.charAt(at + 1) + typed.charAt(at) + typed.slice(at + 2);
  const edits = distance(typed, meant);
  return edits === 1 || (edits === 2 && [...typed].some((_, at) => swapped(at) === meant));
}

function suggestDomain(domain: string): string | undefined {
  if (PROVIDERS.includes(domain) || NEIGHBOURS.includes(domain)) return undefined;
  const dot = domain.lastIndexOf(".");
  const [name, ending] = [domain.slice(0, dot), domain.slice(dot + 1)];
  const endingExists = parse(domain).isIcann === true;
  // The large providers are in more countries than the list knows, and none in these three.
  const inAnotherCountry = (provider: string): boolean =>
    provider.startsWith(`${name}.`) && endingExists && !["co", "cm", "om"].includes(ending);
  const provider = PROVIDERS.find((known) => isOneTypoFrom(domain, known) && !inAnotherCountry(known));
  if (provider || endingExists) return provider;
  const meant = ENDINGS.find((known) => isOneTypoFrom(ending, known));
  return meant && (suggestDomain(`${name}.${meant}`) ?? `${name}.${meant}`);
}

/** The address that a canonical one looks like a typo for, or null. It is only ever offered. */
export function suggestAddress(email: string): string | null {
  const domain = suggestDomain(domainOf(email));
  return domain ? email.slice(0, email.lastIndexOf("@") + 1) + domain : null;
}
