import { useEffect, useState } from 'preact/hooks';

/** The width below which `phone.css` applies. */
const narrow = matchMedia('(max-width: 680px)');

export function useIsPhone(): boolean {
  const [isPhone, setPhone] = useState(narrow.matches);
  useEffect(() => {
    const stop = new AbortController();
    narrow.addEventListener('change', () => setPhone(narrow.matches), stop);
    return () => stop.abort();
  }, []);
  return isPhone;
}
