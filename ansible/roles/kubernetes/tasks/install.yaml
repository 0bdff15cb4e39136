---
- name: Look for Kubernetes
  ansible.builtin.import_role:
    name: packages
    tasks_from: check

- name: Add the apt repositories
  ansible.builtin.include_role:
    name: packages
    tasks_from: apt-source
  loop:
    - name: kubernetes
      url: "{{ kubernetes_repository }}/deb/"
      suite: /
      key: "{{ kubernetes_repository }}/deb/Release.key"
    - name: docker
      url: "{{ kubernetes_docker_repository }}"
      suite: "{{ ansible_facts.distribution_release }} stable"
      key: "{{ kubernetes_docker_repository }}/gpg"
  loop_control:
    loop_var: packages_source
    label: "{{ packages_source.name }}"
  when: ansible_facts.os_family == 'Debian' and packages_are_missing | bool

- name: Add the dnf repositories
  ansible.builtin.yum_repository:
    name: "{{ item.name }}"
    description: "{{ item.name }}"
    baseurl: "{{ item.url }}"
    gpgkey: "{{ item.key }}"
    gpgcheck: true
  loop:
    - name: kubernetes
      url: "{{ kubernetes_repository }}/rpm/"
      key: "{{ kubernetes_repository }}/rpm/repodata/repomd.xml.key"
    - name: docker-ce-stable
      url: "{{ kubernetes_docker_repository }}/$releasever/$basearch/stable"
      key: "{{ kubernetes_docker_repository }}/gpg"
  loop_control:
    label: "{{ item.name }}"
  when: ansible_facts.os_family == 'RedHat' and packages_are_missing | bool

- name: Install the packages
  ansible.builtin.import_role:
    name: packages
    tasks_from: install
