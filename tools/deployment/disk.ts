/** The guest's disk and initial RAM disk. All of it is made natively, since the guest's processor is emulated. */
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, type Kernel } from '../guest/guest.js';
import { inTree, treeWith } from './debian.js';
import { run } from './host.js';

const PACKAGES = [
  ...['systemd', 'systemd-sysv', 'udev', 'dbus', 'kmod', 'sudo', 'curl', 'procps'],
  ...['iproute2', 'nftables', 'iperf3', 'iputils-ping', 'prometheus'],
];
const FILES = join(CHECKOUT, 'tools/deployment/files');

/** A gateway on which aqmd has never been. `provide` adds what is to be installed. */
export function makeDisk(folder: string, kernel: Kernel, provide: (tree: string) => void): string {
  const tree = join(folder, 'tree');
  run('cp', ['-a', treeWith('gateway', PACKAGES), tree]);
  run('cp', ['-r', `${FILES}/.`, tree]);
  run('cp', ['-a', join(kernel.folder, 'lib/modules/'), join(tree, 'usr/lib')]);
  inTree(
    tree,
    `echo gateway >/etc/hostname
     echo 127.0.0.1 localhost gateway >/etc/hosts
     rm /etc/resolv.conf /usr/sbin/policy-rc.d /var/lib/apt/lists/*_*
     chmod 440 /etc/sudoers.d/owner
     useradd --create-home --groups systemd-journal owner
     systemctl enable check-agent check-network nftables
     systemctl disable prometheus
     systemctl mask timers.target getty.target`,
  );
  provide(tree);

  const disk = join(folder, 'disk.img');
  run('mkfs.ext4', ['-q', '-d', tree, disk, '3G']);
  run('rm', ['-rf', tree]);
  return disk;
}

/** Debian's kernel has its disk driver and file system as modules. This loads them and hands over to systemd. */
export function makeInitrd(folder: string, { folder: kernelFolder, release }: Kernel): string {
  const files = join(folder, 'initrd-files');
  mkdirSync(join(files, 'modules'), { recursive: true });
  cpSync(join(kernelFolder, 'boot-files/bin'), join(files, 'bin'), { recursive: true });
  const wanted = ['virtio_pci', 'virtio_blk', 'crc32c_generic', 'ext4'];
  const plan = run('modprobe', ['-d', kernelFolder, '-S', release, '--show-depends', '-a', ...wanted]);
  const modules = new Set([...plan.matchAll(/^insmod (\S+)/gm)].map(([, path]) => path));
  for (const [index, path] of [...modules].entries())
    run('sh', ['-c', 'xz -dcf "$1" >"$2"', 'sh', path, join(files, 'modules', `${100 + index}.ko`)]);
  const init = [
    '#!/bin/busybox sh',
    '/bin/busybox --install -s /bin',
    ...readdirSync(join(files, 'modules')).map((name) => `insmod /modules/${name}`),
    'mkdir -p /dev /new; mount -t devtmpfs none /dev; mount -t ext4 /dev/vda /new; umount /dev',
    'exec switch_root /new /sbin/init',
  ];
  writeFileSync(join(files, 'init'), `${init.join('\n')}\n`, { mode: 0o755 });
  run('sh', ['-c', 'find . | cpio -o -H newc --quiet >../initrd'], { cwd: files });
  return join(folder, 'initrd');
}
