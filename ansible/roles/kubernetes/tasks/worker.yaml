---
- name: See whether the worker has joined
  ansible.builtin.stat:
    path: /etc/kubernetes/kubelet.conf
    get_checksum: false
  register: kubernetes_joined

- name: Join the cluster
  when: not kubernetes_joined.stat.exists
  block:
    # The control node refuses a name that it knows, as after `destroy` and `up` of this worker.
    - name: Forget an earlier node of this name
      ansible.builtin.command: kubectl delete node {{ inventory_hostname | lower }} --ignore-not-found
      delegate_to: "{{ kubernetes_control }}"
      register: kubernetes_forgotten
      changed_when: kubernetes_forgotten.stdout != ''

    - name: Ask the control node for a token
      ansible.builtin.command: kubeadm token create --ttl 15m --print-join-command
      delegate_to: "{{ kubernetes_control }}"
      register: kubernetes_join
      changed_when: true

    - name: Run kubeadm join
      ansible.builtin.command: "{{ kubernetes_join.stdout }} --node-name {{ inventory_hostname | lower }}"
      changed_when: true
